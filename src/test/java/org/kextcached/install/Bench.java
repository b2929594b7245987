package org.kextcached.install;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.kextcached.fixture.Code;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.DownloadFixture;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KextFixture;
import org.kextcached.fixture.Run;
import org.kextcached.fixture.VolumeFixture;
import org.kextcached.release.Release;

/** A small volume with current caches, a place for downloads, and kextctl. */
final class Bench {
    static final String OWN = "private/var/db/kextcached";
    static final String SLE = "/System/Library/Extensions";

    final Path folder;
    final VolumeFixture volume;
    private int downloads;

    Bench(Path scratch, Release release) {
        folder = Io.get(scratch::toRealPath);
        volume = VolumeFixture.create(folder.resolve("Macintosh HD"), release);
        volume.update().expect(0);
    }

    Bench(Path scratch) {
        this(scratch, Release.MAVERICKS);
    }

    static KextFixture unlinkable(String name) {
        return KextFixture.driver(name).code(new Code().calls("_absent"));
    }

    /** Writes a bundle into a fresh folder. */
    Path bundle(KextFixture kext) {
        return kext.writeTo(folder.resolve("download" + downloads++), Cpu.of(volume.release()));
    }

    /** A tree with a kext in each of the folders that precede one. */
    DownloadFixture tree(Object... foldersAndKexts) {
        DownloadFixture tree = new DownloadFixture();
        for (int i = 0; i < foldersAndKexts.length; i += 2) {
            Path bundle = bundle((KextFixture) foldersAndKexts[i + 1]);
            tree.copy(foldersAndKexts[i] + bundle.getFileName().toString(), bundle);
        }
        return tree;
    }

    Path file(byte[] content) {
        return Io.write(folder.resolve("download" + downloads++ + ".bin"), content);
    }

    Run run(String verb, Object... rest) {
        return Run.kextctl(
                folder,
                Stream.concat(Stream.of("-z", verb, volume.root()), Stream.of(rest))
                        .toArray());
    }

    JsonObject json(String verb, Object... rest) {
        return parse(
                run(verb, Stream.concat(Stream.of("--json"), Stream.of(rest)).toArray())
                        .expect(0));
    }

    static JsonObject parse(Run run) {
        return JsonParser.parseString(run.out()).getAsJsonObject();
    }

    JsonObject install(KextFixture kext, Object... options) {
        return json(
                "install",
                Stream.concat(Stream.of(bundle(kext)), Stream.of(options)).toArray());
    }

    /** Runs a command that must fail and change nothing, and returns what it said. */
    String refusal(String verb, Object... rest) {
        Object before = Io.statuses(volume.root());
        String said = run(verb, rest).expect(1).err();
        assertThat(Io.statuses(volume.root())).isEqualTo(before);
        return said;
    }

    /** Some fields of each object in an array, joined by spaces. */
    static List<String> rows(JsonObject report, String array, String... fields) {
        return report.getAsJsonArray(array).asList().stream()
                .map(JsonElement::getAsJsonObject)
                .map(row -> Stream.of(fields)
                        .map(field -> row.get(field).getAsString())
                        .collect(Collectors.joining(" ")))
                .toList();
    }

    static String text(JsonObject report, String array) {
        return report.getAsJsonArray(array).asList().stream()
                .map(JsonElement::getAsString)
                .collect(Collectors.joining("\n"));
    }

    Map<String, ByteBuffer> kexts() {
        return Io.contents(volume.extensions());
    }
}
