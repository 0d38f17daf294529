#define MODEL_INPUTS 4
#define MODEL_RESPONSES 2345
void model_predict(const double *inputs, double *responses);
const char *model_outside(const double *inputs);
const char *model_about(void);
