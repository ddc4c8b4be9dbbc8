<lom xmlns="http://ltsc.ieee.org/xsd/LOM" xmlns:fr="http://www.lom-fr.fr/xsd/LOMFR" xmlns:sco="http://www.lom-fr.fr/xsd/SCOLOMFR">
  <general>
    <identifier><catalog>ARK</catalog><entry>ark:/99999/{{ name }}</entry></identifier>
    <title><string language="fre">{{ title }}</string></title>
    <language>fre</language>
    <description><string language="fre">Ressource fictive, écrite pour la démonstration de garharvest.</string></description>
    <fr:documentType><fr:value>http://purl.org/dc/dcmitype/InteractiveResource</fr:value></fr:documentType>
    <sco:generalResourceType>
      <sco:value>{{ concept }}scolomfr-voc-005-num-039</sco:value>
    </sco:generalResourceType>
  </general>
  <lifeCycle>
  {%- for (role, organisation, mailbox, marker) in roles %}
    <contribute>
      <role><value>{{ concept }}{{ role }}</value></role>
      <entity><![CDATA[BEGIN:VCARD
VERSION:4.0
FN:{{ organisation }}
ORG:{{ organisation }}
EMAIL:{{ mailbox }}@editions.example
NOTE:SIREN={{ siren }}
{%- if *mailbox == "technique" %}
NOTE:X-PLATEFORME-ID={{ platform }}
{%- endif %}
END:VCARD]]></entity>
      <date>
        <dateTime>{{ year }}</dateTime>
        <description><string>{{ marker }}</string></description>
      </date>
    </contribute>
  {%- endfor %}
  </lifeCycle>
  <technical>
    <format>text/html</format>
  {%- for location in locations %}
    <sco:extendedLocation>
      <sco:location>{{ location.url }}</sco:location>
      <sco:platform>http://data.education.fr/gar{{ location.kind }}</sco:platform>
      <sco:personalDataProcessType>
        <sco:value>{{ concept }}scolomfr-voc-044-num-003</sco:value>
      </sco:personalDataProcessType>
      <description>
      {%- for string in location.strings %}
        <string>{{ string }}</string>
      {%- endfor %}
      </description>
    </sco:extendedLocation>
  {%- endfor %}
  </technical>
  <educational>
    <learningResourceType><value>{{ concept }}exercise</value></learningResourceType>
  </educational>
  <rights>
    <description><string>© Éditions du Préau (éditeur fictif)</string></description>
  </rights>
  <relation>
    <kind><value>{{ concept }}scolomfr-voc-009-num-021</value></kind>
    <resource>
      <identifier><catalog>URI</catalog><entry>{{ thumbnail }}</entry></identifier>
    </resource>
  </relation>
  <classification>
    <purpose><value>{{ concept }}scolomfr-voc-028-num-003</value></purpose>
    <taxonPath><taxon><id>{{ concept }}scolomfr-voc-015-num-{{ domain }}</id></taxon></taxonPath>
  </classification>
  {%- if has_level %}
  <classification>
    <purpose><value>{{ concept }}educational_level</value></purpose>
    <taxonPath><taxon><id>{{ concept }}scolomfr-voc-022-num-020</id></taxon></taxonPath>
  </classification>
  {%- endif %}
  <classification>
    <purpose><value>{{ concept }}scolomfr-voc-028-num-013</value></purpose>
    <taxonPath><taxon><id>http://data.education.fr/gar</id></taxon></taxonPath>
    <description><string>GAR_Présentation : [{{ presentation }}]</string></description>
  </classification>
</lom>
