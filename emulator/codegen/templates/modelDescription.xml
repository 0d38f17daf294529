{% macro unit(variable) %}{% if variable.unit %} unit="{{ variable.unit }}"{% endif %}{% endmacro %}
<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="{{ name }}" guid="{{ guid }}" generationTool="simdouble"
  description="{{ about | printable }}" variableNamingConvention="flat" numberOfEventIndicators="0">
  <CoSimulation modelIdentifier="{{ name }}" canHandleVariableCommunicationStepSize="true"
    canNotUseMemoryManagementFunctions="true"/>
{% if units %}
  <UnitDefinitions>
{% for symbol in units %}
    <Unit name="{{ symbol }}"/>
{% endfor %}
  </UnitDefinitions>
{% endif %}
  <LogCategories>
    <Category name="logStatusWarning"/>
    <Category name="logStatusError"/>
  </LogCategories>
  <DefaultExperiment startTime="0" stopTime="1"/>
  <ModelVariables>
{% for input in space.inputs %}
{% set variable, start = variables[loop.index0], starts[loop.index0] %}
    <ScalarVariable name="{{ variable.name }}" valueReference="{{ loop.index0 }}" causality="input"
{% if input.categories %}
      variability="discrete" description="{% for label in input.categories %}{{ loop.index0 }}: {{ label | printable }}; {% endfor %}">
      <Real start="{{ start }}" min="0" max="{{ input.high }}"{{ unit(variable) }}/>
{% else %}
      description="trained from {{ input.low }} to {{ input.high }}">
      <Real start="{{ start }}"{{ unit(variable) }}/>
{% endif %}
    </ScalarVariable>
{% endfor %}
{% for variable in variables[starts | length :] %}
    <ScalarVariable name="{{ variable.name }}" valueReference="{{ starts | length + loop.index0 }}" causality="output"><Real{{ unit(variable) }}/></ScalarVariable>
{% endfor %}
  </ModelVariables>
  <ModelStructure>
{% for section in ["Outputs", "InitialUnknowns"] %}
    <{{ section }}>
{% for index in range(starts | length, variables | length) %}
      <Unknown index="{{ index + 1 }}"/>
{% endfor %}
    </{{ section }}>
{% endfor %}
  </ModelStructure>
</fmiModelDescription>
