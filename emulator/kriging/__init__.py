"""Kriging (Gaussian process regression) of many responses under one correlation function.

A kernel's `rates` are inverse length scales. The other names follow the papers:

| Symbol (Currin et al. 1988) | Name here                                        |
| --------------------------- | ------------------------------------------------ |
| t, D                        | `sites`, (runs, predictors)                      |
| y_D                         | `responses`, (runs, responses)                   |
| C_D                         | `matrix`; its Cholesky factor is `factor.lower`  |
| J                           | `basis`, the trend's terms at the sites          |
| mu                          | `coefficients` of the trend                      |
| g - mu w                    | `weights`                                        |
| 1 / q                       | `factor.precision`, the diagonal of the inverse  |
| sigma^2                     | `variance`                                       |
"""
