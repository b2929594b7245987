<?xml version="1.0" encoding="UTF-8"?>
<!--
  The layout and rotation of the daemon's log. A copy beside kextcached.plist replaces the built-in one.
  kextcached sets the properties, and filters by its own verbosity.
-->
<configuration>
  <property name="line" value="%d{yyyy-MM-dd HH:mm:ss.SSS} %-5level %msg%n"/>

  <appender name="console" class="ch.qos.logback.core.ConsoleAppender">
    <target>System.err</target>
    <encoder>
      <charset>UTF-8</charset>
      <pattern>${line}</pattern>
    </encoder>
  </appender>

  <appender name="file" class="ch.qos.logback.core.rolling.RollingFileAppender">
    <file>${log.file}</file>
    <rollingPolicy class="org.kextcached.daemon.NumberedRollover">
      <keep>5</keep>
    </rollingPolicy>
    <triggeringPolicy class="ch.qos.logback.core.rolling.SizeBasedTriggeringPolicy">
      <maxFileSize>5MB</maxFileSize>
    </triggeringPolicy>
    <encoder>
      <charset>UTF-8</charset>
      <pattern>${line}</pattern>
    </encoder>
  </appender>

  <root level="DEBUG">
    <appender-ref ref="${appender}"/>
  </root>
</configuration>
