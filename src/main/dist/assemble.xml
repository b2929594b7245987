<?xml version="1.0" encoding="UTF-8"?>
<!-- Run by "mvn package": lays out target/dist, and packs it for the .tar.gz and the .deb. -->
<project name="assemble" default="pack">
  <dirname property="here" file="${ant.file.assemble}"/>
  <property name="top" location="${here}/../../.."/>
  <property name="tree" location="${top}/target/dist"/>
  <property name="debian" location="${top}/target/deb-share"/>

  <patternset id="programs" includes="bin/*,libexec/*"/>
  <!-- The class archive fits only the JVM and the folder that it was made for. -->
  <patternset id="data" excludes="bin/*,libexec/*,lib/classes.*"/>

  <target name="lay-out">
    <!-- Deleted rather than overwritten, which would crash a daemon that is running from this tree. -->
    <delete file="${tree}/lib/kextcached.jar"/>
    <delete dir="${tree}/lib/native"/>
    <copy file="${top}/target/kextcached.jar" todir="${tree}/lib"/>
    <java classname="org.kextcached.packaging.Lambdas" classpathref="maven.compile.classpath" fork="true" failonerror="true">
      <arg value="${tree}/lib/kextcached.jar"/>
    </java>
    <pathconvert property="own.classes" pathsep="${line.separator}">
      <zipfileset src="${tree}/lib/kextcached.jar" includes="**/*.class"/>
      <regexpmapper from=":(org/kextcached/[^:]*)\.class$" to="\1"/>
    </pathconvert>
    <echo file="${tree}/share/classes.list" message="${own.classes}${line.separator}"/>
    <unzip src="${tree}/lib/jna-${jna.version}.jar" dest="${tree}/lib/native">
      <patternset includes="**/darwin-*/*,**/linux-*/*"/>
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
    <copy file="${here}/compiler-hints" todir="${tree}/share"/>
    <copy file="${here}/make-class-archive" todir="${tree}/libexec"/>
    <chmod dir="${tree}" perm="755" includes="bin/*,libexec/*"/>
    <copy todir="${tree}">
      <fileset dir="${top}" includes="README.md,LICENSE,config/*,launchd/*,docs/*"/>
    </copy>
    <sync todir="${tree}/share/sample">
      <fileset dir="${top}/testdata" includes="volume/**,extra/**,disk.img.gz"/>
    </sync>
    <java classname="org.kextcached.cli.Manuals" classpath="${tree}/lib/kextcached.jar" fork="true" failonerror="true">
      <arg value="${tree}/share"/>
    </java>
    <!-- Without the archive commands only start more slowly, so a JVM that cannot make one fails nothing. -->
    <exec executable="${tree}/libexec/make-class-archive">
      <env key="JAVA_HOME" value="${java.home}"/>
    </exec>
  </target>

  <!-- What Debian's policy wants in another form than the tree's. -->
  <target name="lay-out-for-debian">
    <delete dir="${debian}"/>
    <copy todir="${debian}">
      <fileset dir="${tree}/share" includes="man/**"/>
    </copy>
    <copy todir="${debian}">
      <fileset dir="${tree}/share" includes="bash-completion/**"/>
      <filterchain>
        <linecontainsregexp negate="true"><regexp pattern="^#!"/></linecontainsregexp>
      </filterchain>
    </copy>
    <copy todir="${debian}/doc/kextcached">
      <fileset dir="${here}/debian"/>
      <filterset><filter token="version" value="${version}"/></filterset>
    </copy>
    <!-- Ant's own gzip cannot compress at level 9. -->
    <apply executable="gzip" failonerror="true">
      <arg value="-9n"/>
      <fileset dir="${debian}" includes="man/**,doc/*/changelog"/>
    </apply>
  </target>

  <target name="pack" depends="lay-out,lay-out-for-debian">
    <delete>
      <fileset dir="${top}/target" includes="*.tar.gz,deb-tree.tar"/>
    </delete>
    <tar destfile="${top}/target/kextcached-${version}.tar.gz" compression="gzip" longfile="posix">
      <tarfileset dir="${tree}" prefix="kextcached-${version}" filemode="755"><patternset refid="programs"/></tarfileset>
      <tarfileset dir="${tree}" prefix="kextcached-${version}"><patternset refid="data"/></tarfileset>
    </tar>
    <tar destfile="${top}/target/deb-tree.tar" longfile="posix">
      <tarfileset dir="${tree}" prefix="usr/lib/kextcached" filemode="755"><patternset refid="programs"/></tarfileset>
      <!-- The package is for every architecture, so postinst unpacks lib/native from JNA's jar. -->
      <tarfileset dir="${tree}" prefix="usr/lib/kextcached" includes="lib/*.jar,share/classes.list,share/compiler-hints,share/sample/**"/>
      <tarfileset dir="${debian}" prefix="usr/share"/>
      <tarfileset dir="${tree}" prefix="usr/share/doc/kextcached" includes="README.md,docs/*,config/*,launchd/*"/>
    </tar>
  </target>
</project>
