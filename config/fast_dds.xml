<?xml version="1.0" encoding="UTF-8"?>
<!--
  The Fast DDS profile that the nodes use unless you have one of your own.

  It matches topics by the names of their types, as Fast DDS 2 does. Version 3 makes a topic wait
  for a look-up of its type, and one that turns up just as the answer does may never match.
-->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <participant profile_name="distopt" is_default_profile="true">
    <rtps>
      <builtin></builtin>
      <propertiesPolicy>
        <properties>
          <property>
            <name>fastdds.type_propagation</name>
            <value>registration_only</value>
          </property>
        </properties>
      </propertiesPolicy>
    </rtps>
  </participant>
</profiles>
