package org.kextcached.link;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.kextcached.base.Limits;
import org.kextcached.base.Log;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.base.Workers;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.Io;
import org.kextcached.fixture.KernelFixture;
import org.kextcached.fixture.KextFixture;
import org.kextcached.host.HostFolder;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Catalog;
import org.kextcached.kext.Examiner;
import org.kextcached.kext.Kext;
import org.kextcached.macho.MachFile;
import org.kextcached.release.Release;

/** Links single executables in memory against the fixture kernel, for tests, fuzzing and JMH. */
public final class LinkRig {
    public static final long LOAD_32 = 0x400000;
    public static final long LOAD_64 = 0xffffff7f80400000L;

    private static final Kext ANY_KEXT = anyKext();

    private final Target target;
    private final List<Offer> offers = new ArrayList<>();
    private final List<String> warnings = new ArrayList<>();
    private final Log log = (level, activity, message) -> warnings.add(message);
    private CodeKext.Result result;
    private Supplier<Slice> symbolFile;

    public LinkRig(Cpu cpu, Release release) {
        this(cpu, release, Linker.SymbolTables.KEPT);
    }

    LinkRig(Cpu cpu, Release release, Linker.SymbolTables symbolTables) {
        Kernel kernel = new Kernel(Slice.of(KernelFixture.kernel(cpu, release, 0)));
        target = new Target(kernel, release, cpu.arch(), symbolTables);
        offers.add(SymbolSet.link(
                new MachFile(Slice.of(KernelFixture.symbolSet(cpu))),
                new Scope(List.of(kernel.offer()), target),
                warnings::add));
    }

    /** The linker reads only the identifier and the version of the kext itself. */
    private static Kext anyKext() {
        Path folder = Io.get(() -> Files.createTempDirectory("link-rig"));
        try {
            Path bundle = new KextFixture("Rig").writeTo(folder, List.of());
            return new Catalog(
                            Bundle.scan(HostFolder.locate(bundle), "/Rig.kext", true),
                            Release.SNOW_LEOPARD,
                            Workers.onAllCores())
                    .kexts()
                    .get(0);
        } finally {
            Io.delete(folder);
        }
    }

    public Slice link(byte[] executable) {
        return link(executable, target.width() == 8 ? LOAD_64 : LOAD_32);
    }

    Slice link(byte[] executable, long loadAddress) {
        MachFile file = new MachFile(Slice.of(executable));
        Malformed.unless(!Examiner.isSymbolSet(ANY_KEXT, target.arch(), file), "it has no code");
        CodeKext code = new CodeKext(file, target);
        Slice image = Slice.of(Limits.allocate(code.size(), Limits.EXPANDED_BYTES, "the image"))
                .ordered(file.bytes().bigEndian());
        Notes notes = new Notes(false);
        Scope scope = new Scope(List.copyOf(offers), target);
        result = code.link(ANY_KEXT, image, loadAddress, scope, notes);
        symbolFile = () -> code.symbolFile(image, loadAddress, scope);
        notes.print(ANY_KEXT, log);
        return image;
    }

    /** Runs all that a link runs on any input, where a link error is an answer like any other. */
    public boolean links(byte[] executable) {
        try {
            warnings.clear();
            SymbolSet.link(new MachFile(Slice.of(executable)), new Scope(offers, target), warnings::add);
            link(executable);
            return LinkState.of(result.offer(), target.kernel()).length() > 0
                    && symbolFile().length() > 0;
        } catch (LinkError refused) {
            return false;
        }
    }

    public static String demangle(String symbol) {
        return Demangler.demangle(symbol);
    }

    /** Makes the kext that was linked last a library of those that follow. */
    void keepAsLibrary() {
        offers.add(result.offer());
    }

    CodeKext.Result result() {
        return result;
    }

    Slice symbolFile() {
        return symbolFile.get();
    }

    List<String> warnings() {
        return warnings;
    }
}
