package org.kextcached.cli;

import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.cache.Contents;
import org.kextcached.cache.MkextReader;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.files.SafeWriter;
import org.kextcached.host.HostFolder;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Keys;
import org.kextcached.kext.Version;
import org.kextcached.macho.Arch;
import org.kextcached.macho.Fat;
import org.kextcached.plist.KernelXml;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The mkextunpack command. */
@Command(
        name = "mkextunpack",
        description = "List or unpack the kexts of an mkext archive.",
        separator = " ",
        sortOptions = false,
        versionProvider = Options.VersionText.class)
final class Mkextunpack implements Callable<Integer> {
    @Option(names = "-v", description = "List the kexts.")
    private boolean lists;

    @Option(
            names = "-a",
            paramLabel = "ARCH",
            description = "Take this architecture; by default x86_64, or else the first.")
    private @Nullable String arch;

    @Option(names = "-d", paramLabel = "DIR", description = "Unpack the kexts into this folder, which must exist.")
    private @Nullable Path folder;

    @Parameters(paramLabel = "MKEXT", description = "The archive, of format 1 or 2.")
    private Path file = Path.of("");

    @CommandLine.Mixin
    final Options.Help help = new Options.Help();

    private final Terminal terminal;
    private final Set<String> takenNames = new HashSet<>();
    private int unnamed;
    private int status = Exit.OK;

    Mkextunpack(Terminal terminal) {
        this.terminal = terminal;
    }

    @Override
    public Integer call() {
        if (!lists && folder == null) {
            throw new Fault(file, "nothing to do", "Give -v to list it, or -d DIR to unpack it");
        }
        Root target = folder == null ? null : HostFolder.root(folder);
        Contents contents =
                HostFolder.locate(file).parse(Limits.EXPANDED_BYTES, this::read, "Check the file and the architecture");
        if (lists) {
            terminal.say("Found " + contents.kexts().size() + " kexts:");
        }
        for (Contents.Member kext : contents.kexts()) {
            String name = freeName(kext);
            if (lists) {
                terminal.say(
                        kext.plistFile() != null
                                ? name + " - " + kext.identifier() + " (" + kext.version() + ")"
                                : kext.path() + " - " + kext.identifier() + " ("
                                        + Version.parse(kext.version())
                                                .map(Version::toString)
                                                .orElse(kext.version()) + ")");
            }
            if (target != null) {
                unpack(kext, "/" + name + Bundle.SUFFIX + "/Contents/", target);
            }
        }
        return status;
    }

    private Contents read(Slice bytes) {
        String name = arch;
        Arch wanted = name == null
                ? null
                : Arch.named(name).orElseThrow(() -> new Malformed("there is no architecture " + name));
        Slice archive = bytes;
        if (Fat.isFat(bytes)) {
            List<Fat.Member> members = Fat.members(bytes);
            archive = Fat.best(members, wanted == null ? Arch.X86_64 : wanted)
                    .or(() -> members.stream().filter(any -> wanted == null).findFirst())
                    .orElseThrow(() -> new Malformed("it has no archive for " + name + ", only for "
                            + members.stream().map(Fat.Member::arch).toList()))
                    .bytes();
        }
        Contents contents = MkextReader.read(archive, damage -> fail(damage.reason()));
        Malformed.unless(
                wanted == null || wanted.sameFamily(contents.arch()),
                "it is for " + contents.arch() + ", not for " + name);
        return contents;
    }

    private void fail(String cause) {
        terminal.complain("mkextunpack", new Fault(file, cause, "The other kexts are not affected").text());
        status = Exit.FAILURE;
    }

    private String freeName(Contents.Member kext) {
        String path = kext.path().replaceFirst("\\.kext/*$", "");
        String wanted = Stream.of(
                        path.substring(path.lastIndexOf('/') + 1),
                        kext.info().string(Keys.EXECUTABLE, ""),
                        kext.identifier().substring(kext.identifier().lastIndexOf('.') + 1))
                .filter(name -> !name.isEmpty())
                .findFirst()
                .orElseGet(() -> "NameUnknown-" + ++unnamed)
                .replace('/', '_');
        String name = wanted;
        for (int clash = 1; !takenNames.add(kext.plistFile() == null ? name : name.toLowerCase(Locale.ROOT)); clash++) {
            name = wanted + "-" + clash;
        }
        return name;
    }

    private void unpack(Contents.Member kext, String contents, Root target) {
        try {
            Slice plist = kext.plistFile() != null ? kext.plistFile() : KernelXml.document(kext.info());
            String name = kext.info().string(Keys.EXECUTABLE, "");
            // A kext that borrows another's executable has no name for its copy, and needs none.
            Slice executable = kext.executable() == null || name.isEmpty()
                    ? null
                    : kext.executable().get();
            Malformed.unless(
                    executable == null || Location.isPlainName(name),
                    "its " + Keys.EXECUTABLE + " is a path, not a name");
            SafeWriter.replaceUnlocked(target.locate(contents + "Info.plist"), plist, SafeWriter.FILE_MODE, null);
            if (executable != null) {
                SafeWriter.replaceUnlocked(
                        target.locate(contents + "MacOS/" + name), executable, SafeWriter.FOLDER_MODE, null);
            }
        } catch (Malformed damage) {
            fail(kext.identifier() + ": " + damage.reason());
        }
    }
}
