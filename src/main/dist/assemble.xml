<?xml version="1.0" encoding="UTF-8"?>
<!-- Run by "mvn package": lays out target/dist, and packs it for the .tar.gz and the .deb. -->
<project name="assemble" default="pack">
  <dirname property="here" file="${ant.file.assemble}"/>
  <property name="top" location="${here}/../../.."/>
  <property name="tree" location="${top}/target/dist"/>

  <patternset id="programs" includes="bin/*,libexec/*"/>
  <!-- The class archive fits only the JVM and the folder that it was made for. -->
  <patternset id="data" excludes="bin/*,libexec/*,lib/classes.*"/>

  <target name="lay-out">
    <!-- Deleted rather than overwritten, which would crash a daemon that is running from this tree. -->
    <delete file="${tree}/lib/kextcached.jar"/>
    <delete dir="${tree}/lib/native"/>
    <copy file="${top}/target/kextcached.jar" todir="${tree}/lib"/>
    <unzip src="${tree}/lib/jna-${jna.version}.jar" dest="${tree}/lib/native">
      <patternset includes="**/darwin-*/*,**/linux-x86-64/*,**/linux-aarch64/*"/>
    </unzip>
    <copy todir="${tree}/bin" enablemultiplemappings="true">
      <fileset file="${here}/launcher"/>
      <compositemapper>
        <mergemapper to="kextcached"/>
        <mergemapper to="kextcache"/>
        <mergemapper to="kextctl"/>
        <mergemapper to="mkextunpack"/>
      </compositemapper>
    </copy>
    <copy file="${here}/make-class-archive" todir="${tree}/libexec"/>
    <chmod dir="${tree}" perm="755" includes="bin/*,libexec/*"/>
    <copy todir="${tree}">
      <fileset dir="${top}" includes="README.md,LICENSE,config/*,launchd/*,docs/*"/>
    </copy>
    <sync todir="${tree}/share/sample">
      <fileset dir="${top}/testdata" includes="volume/**,extra/**"/>
    </sync>
    <java classname="org.kextcached.cli.Manuals" classpath="${tree}/lib/kextcached.jar" fork="true" failonerror="true">
      <arg value="${tree}/share"/>
    </java>
    <!-- Without the archive commands only start more slowly, so a JVM that cannot make one fails nothing. -->
    <exec executable="${tree}/libexec/make-class-archive">
      <env key="JAVA_HOME" value="${java.home}"/>
    </exec>
  </target>

  <target name="pack" depends="lay-out">
    <delete>
      <fileset dir="${top}/target" includes="*.tar.gz,deb-tree.tar"/>
    </delete>
    <tar destfile="${top}/target/kextcached-${version}.tar.gz" compression="gzip" longfile="posix">
      <tarfileset dir="${tree}" prefix="kextcached-${version}" filemode="755"><patternset refid="programs"/></tarfileset>
      <tarfileset dir="${tree}" prefix="kextcached-${version}"><patternset refid="data"/></tarfileset>
    </tar>
    <tar destfile="${top}/target/deb-tree.tar" longfile="posix">
      <tarfileset dir="${tree}" prefix="usr/lib/kextcached" filemode="755"><patternset refid="programs"/></tarfileset>
      <tarfileset dir="${tree}" prefix="usr/lib/kextcached" includes="lib/**,share/sample/**" excludes="lib/classes.*"/>
      <tarfileset dir="${tree}" prefix="usr" includes="share/man/**,share/bash-completion/**"/>
      <tarfileset dir="${tree}" prefix="usr/share/doc/kextcached" includes="README.md,docs/*,config/*,launchd/*"/>
      <tarfileset file="${top}/LICENSE" fullpath="usr/share/doc/kextcached/copyright"/>
    </tar>
  </target>
</project>
