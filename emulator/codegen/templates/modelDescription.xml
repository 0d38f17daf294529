<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="{{ name }}" guid="{{ guid }}" generationTool="simdouble"
  description="{{ about }}" variableNamingConvention="flat" numberOfEventIndicators="0">
  <CoSimulation modelIdentifier="{{ name }}" canHandleVariableCommunicationStepSize="true"
    canNotUseMemoryManagementFunctions="true"/>
{% if units %}
  <UnitDefinitions>
{% for unit in units %}
    <Unit name="{{ unit }}"/>
{% endfor %}
  </UnitDefinitions>
{% endif %}
  <DefaultExperiment startTime="0" stopTime="1"/>
  <ModelVariables>
{% for input in space.inputs %}
    <ScalarVariable name="{{ input.name }}" valueReference="{{ loop.index0 }}" causality="input"
      description="{% for label in input.categories %}{{ loop.index0 }}: {{ label }}; {% else %}trained from {{ input.low }} to {{ input.high }}{% endfor %}">
      <Real start="{{ starts[loop.index0] }}"{% if input.unit %} unit="{{ input.unit }}"{% endif %}/>
    </ScalarVariable>
{% endfor %}
{% for response in responses %}
    <ScalarVariable name="{{ response }}" valueReference="{{ starts | length + loop.index0 }}" causality="output"><Real/></ScalarVariable>
{% endfor %}
  </ModelVariables>
  <ModelStructure>
{% for section in ["Outputs", "InitialUnknowns"] %}
    <{{ section }}>
{% for _ in responses %}
      <Unknown index="{{ starts | length + loop.index }}"/>
{% endfor %}
    </{{ section }}>
{% endfor %}
  </ModelStructure>
</fmiModelDescription>
