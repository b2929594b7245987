package org.kextcached.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.nio.file.Path;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.kext.Shelf;
import org.kextcached.release.Release;

class ReportSizeTest {
    @TempDir
    Path folder;

    private String explain(VolumeFixture volume, String name) {
        return Run.kextctl(folder, "-z", "--json", "explain", volume.root(), name)
                .expect(0)
                .out();
    }

    @Test
    void jsonEscapesEveryControlCharacterAndStillSaysTheSame() {
        VolumeFixture volume = VolumeFixture.create(folder.resolve("v"), Release.MAVERICKS);
        String odd = "org.example." + new String(new char[] {0x1b, 0x7f, 0x85, 0x9b, 0x202e, 0x2066, '\n', 0xe9});
        volume.add(new KextFixture("Odd").string("CFBundleIdentifier", odd));
        String json = explain(volume, "Odd");
        assertThat(json.chars()).noneMatch(c -> c != '\n' && (c < ' ' || (c > '~' && c != 0xe9)));
        assertThat(JsonParser.parseString(json)
                        .getAsJsonObject()
                        .get("identifier")
                        .getAsString())
                .isEqualTo(odd);
    }

    @Test
    void aDeepAndDenseTreeOfLibrariesIsCutShortAndSaysSo() {
        VolumeFixture volume = VolumeFixture.create(folder.resolve("v"), Release.MAVERICKS);
        for (int i = 100; i < 220; i++) {
            String[] later = IntStream.range(i + 1, 220).mapToObj(n -> "L" + n).toArray(String[]::new);
            volume.add(Shelf.library("L" + i, later));
        }
        String json = explain(volume, "L100");
        assertThat(json).hasSizeLessThan(1_000_000);
        JsonObject top = JsonParser.parseString(json)
                .getAsJsonObject()
                .getAsJsonObject("dependencies")
                .getAsJsonObject("x86_64");
        assertThat(top.keySet()).contains("identifier", "version", "problem");
        assertThat(top.getAsJsonArray("libraries").size()
                        + top.get("librariesNotShown").getAsInt())
                .isEqualTo(119);
    }
}
