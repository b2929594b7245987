package org.kextcached.cli;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.fixture.Run;

class ArgumentsTest {
    private static String read(String line) {
        Arguments arguments = new Arguments(List.of(line.split(" ")));
        return (Stream.of(Flag.values())
                                .flatMap(flag -> arguments.values(flag).stream()
                                        .map(value -> flag.name() + (value.isEmpty() ? "" : "=" + value)))
                                .collect(joining(" "))
                        + " " + arguments.operands())
                .strip();
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "-elF | SYSTEM_MKEXT LOCAL_ROOT LOW_PRIORITY []",
                "-Flrc | PRELINKED_KERNEL LOCAL_ROOT ALL_LOADED LOW_PRIORITY []",
                "-re | SYSTEM_MKEXT ALL_LOADED []",
                "-lai386 -zm out | MKEXT=out LOCAL_ROOT ARCH=i386 NO_AUTHENTICATION []",
                "-arch i386 --arch=ppc -ar arm | ARCH=i386 ARCH=ppc ARCH=arm []",
                "dir -mkext1 out other | MKEXT_1=out [dir, other]",
                "-local-root -safe-boot-all -net- | error",
                "-prelinked -q | PRELINKED_KERNEL=-q []",
                "-no-authenticate -no-authentication -no-a | NO_AUTHENTICATION NO_AUTHENTICATION NO_AUTHENTICATION []",
                "-v 3 -v / -v 0xfff -verbose=2 -v | VERBOSE=3 VERBOSE VERBOSE=0xfff VERBOSE=2 VERBOSE [/]",
                "-he -x | HELP []",
                "-helper H -dry-r | HELPER=H DRY_RUN []",
                "-l -- -m - | LOCAL_ROOT [-m, -]",
                "-v2 | error",
                "-v=2 | error",
                "-v 7 | error",
                "-v 0xzz | error",
                "-system | error",
                "-m | error",
                "-quiet=yes | error",
                "--l | error"
            })
    void readsLikeApplesParser(String line, String expected) {
        if (expected.equals("error")) {
            assertThatThrownBy(() -> read(line)).isInstanceOf(Stop.class);
        } else {
            assertThat(read(line)).isEqualTo(expected);
        }
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "-l",
                "-x",
                "-x -h",
                "-m out",
                "-f -m out dir",
                "-U v -f",
                "-e -m out",
                "-u v -m out dir",
                "-a m68000 -m out dir",
                "-c out",
                "-helper h -m out dir",
                "-release 11.0 -m out dir",
                "-volume-root v -u v"
            })
    void aWrongCommandLineGetsAShortUsageMessage(String line) {
        assertThat(Run.command("kextcache", (Object[]) line.split(" "))
                        .expect(64)
                        .errors())
                .hasSize(7)
                .anyMatch(text -> text.startsWith("usage: "));
    }

    @Test
    void helpListsEveryOptionOnStandardError() {
        Run run = Run.command("kextcache", "-h").expect(0);
        assertThat(run.out()).isEmpty();
        Stream.of(Flag.values()).forEach(flag -> assertThat(run.err()).contains(flag.names()));
    }

    @Test
    void loadedKextsComeFromKextstatOrAList() {
        assertThat(LoadedKexts.parse("""
                Index Refs Address    Size       Wired      Name (Version) <Linked Against>
                    1   64 0          0          0          com.apple.kpi.bsd (10.8.0)
                   12    0 0x5a1000   0x4000     0x3000     org.example.Disk (1.0) <7 1>
                org.example.Audio
                """))
                .containsExactly("com.apple.kpi.bsd", "org.example.Disk", "org.example.Audio");
        assertThatThrownBy(() -> LoadedKexts.parse("one\ntwo words")).hasMessageStartingWith("line 2");
    }
}
