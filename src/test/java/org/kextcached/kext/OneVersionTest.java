package org.kextcached.kext;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.kextcached.fixture.Code;
import org.kextcached.fixture.KextFixture;
import org.kextcached.link.Linker;
import org.kextcached.release.Release;

class OneVersionTest {
    private static KextFixture lib(String version) {
        return Shelf.library("Lib").version(version).string("OSBundleCompatibleVersion", version);
    }

    private static Shelf shelf(Code newer) {
        return new Shelf(Release.MAVERICKS)
                .add("Old.kext", lib("1.0"))
                .add("New.kext", lib("2.0"), newer::build)
                .add("A.kext", Shelf.library("A", "Lib"))
                .add("AboveA.kext", Shelf.library("AboveA", "A"))
                .add(
                        "B.kext",
                        new KextFixture("B")
                                .string("OSBundleCompatibleVersion", "1.0")
                                .library(KextFixture.id("Lib"), "2.0"));
    }

    private static List<String> bundles(Linker.Result link) {
        return link.kexts().stream()
                .map(linked -> linked.kext().bundle().top().name())
                .filter(name -> !name.equals("System.kext") && !name.equals("IOKit.kext"))
                .toList();
    }

    @Test
    void theNewerLibraryStaysAndWhoeverNeedsTheOlderIsNamed() {
        Shelf shelf = shelf(new Code());
        Linker.Result link = shelf.link(shelf.examiner());
        assertThat(bundles(link)).containsExactly("New.kext", "B.kext");
        assertThat(Omissions.describe(link.rejected(), "left out", 1))
                .singleElement()
                .asString()
                .startsWith("left out org.example.A (/E/A.kext): it needs org.example.Lib 1.0 (/E/Old.kext)")
                .contains("prefers 2.0 (/E/New.kext)", "org.example.AboveA -> org.example.A");
    }

    @Test
    void ifTheNewerDoesNotLinkTheOlderHasItsTurn() {
        Shelf shelf = shelf(new Code().calls("_absent"));
        assertThat(bundles(shelf.link(shelf.examiner()))).containsExactly("Old.kext", "A.kext", "AboveA.kext");
    }

    @Test
    void aCopyThatWasAskedForGivesWayToTheOneThatServesAsALibrary() {
        Shelf shelf = shelf(new Code());
        Examiner examiner = shelf.examiner();
        Kext older = examiner.catalog().withIdentifier(KextFixture.id("Lib")).get(1);
        Linker.Result link = shelf.builder(examiner).link(List.of(older, Shelf.find(examiner, "B")));
        assertThat(bundles(link)).containsExactly("New.kext", "B.kext");
        assertThat(link.rejected()).isEmpty();
    }

    @Test
    void oneKextCannotNeedBoth() {
        assertThat(shelf(new Code())
                        .add("Both.kext", Shelf.library("Both", "AboveA", "B"))
                        .verdict("Both"))
                .contains("two versions of org.example.Lib: /E/Old.kext and /E/New.kext");
    }
}
