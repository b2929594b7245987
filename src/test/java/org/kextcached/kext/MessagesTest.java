package org.kextcached.kext;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.kextcached.base.Workers;
import org.kextcached.fixture.Code;
import org.kextcached.fixture.KextFixture;
import org.kextcached.release.Release;

class MessagesTest {
    private static final int LONGEST_LINE = 4000;

    private static List<String> describeAll(Shelf shelf) {
        Examiner examiner = shelf.examiner();
        Selection selection = Selection.loadable(examiner.catalog().kexts(), examiner, Workers.onAllCores());
        return Omissions.describe(selection.rejected(), "left out", 1);
    }

    @Test
    void anOutcomeIsClaimedOnlyForTheKextsThatHadIt() {
        Examiner examiner = new Shelf(Release.MAVERICKS)
                .add("Lib.kext", Shelf.library("Lib", "Absent"))
                .add("User.kext", Shelf.library("User", "Lib"))
                .examiner();
        Rejection user = examiner.rejection(Shelf.find(examiner, "User")).orElseThrow();
        assertThat(Omissions.describe(List.of(user), "cached but not loadable:", 1))
                .containsExactly("cached but not loadable: org.example.User (/E/User.kext), for want of org.example.Lib"
                        + " (/E/Lib.kext): it needs the library org.example.Absent, which is not there."
                        + " Install that library.");
        assertThat(Omissions.describe(List.of(user, user.root()), "left out", 1))
                .singleElement()
                .asString()
                .startsWith("left out org.example.Lib (/E/Lib.kext): ")
                .endsWith("This also affects org.example.User -> org.example.Lib.");
    }

    @ParameterizedTest
    @ValueSource(strings = {"Absent", "L4999"})
    void aChainOrACycleOf5000LibrariesTakesAFewShortLines(String last) {
        Shelf shelf = new Shelf(Release.MAVERICKS);
        for (int i = 0; i < 5000; i++) {
            shelf.add("L" + i + ".kext", Shelf.library("L" + i, i == 0 ? last : "L" + (i - 1)));
        }
        assertThat(describeAll(shelf)).hasSizeBetween(1, 3).allMatch(line -> line.length() < LONGEST_LINE);
    }

    @Test
    void hugeTextInAKextIsNotQuotedWhole() {
        String huge = "x".repeat(100_000);
        Shelf shelf = new Shelf(Release.MAVERICKS)
                .add("A.kext", new KextFixture(huge))
                .add("B.kext", new KextFixture("B").version(huge))
                .add("C.kext", Shelf.library("C", huge));
        assertThat(describeAll(shelf)).hasSize(3).allMatch(line -> line.length() < LONGEST_LINE);
    }

    @Test
    void kextsThatShareALibraryShareWhatIsWorkedOutForIt() {
        Shelf shelf = new Shelf(Release.MAVERICKS);
        String[] many = IntStream.range(0, 100).mapToObj(i -> "L" + i).toArray(String[]::new);
        for (String name : many) {
            shelf.add(name + ".kext", Shelf.library(name), new Code().exports("_shared", "_in" + name)::build);
            shelf.add(
                    "U" + name + ".kext",
                    Shelf.library("U" + name, "Hub", "Kernel"),
                    new Code().calls("_in" + name)::build);
        }
        shelf.add("Hub.kext", Shelf.library("Hub", many)).add("Kernel.kext", Shelf.library("Kernel"));
        Examiner examiner = shelf.examiner();
        assertThat(shelf.link(examiner).kexts()).hasSize(204);
        assertThat(examiner.linkLibraries(Shelf.find(examiner, "UL0")))
                .hasSize(103)
                .isSameAs(examiner.linkLibraries(Shelf.find(examiner, "UL99")));
    }
}
