package org.kextcached.archive;

import java.nio.file.Path;
import java.util.List;
import org.kextcached.base.Fault;
import org.kextcached.host.HostFolder;

/**
 * The kexts in something that a user downloaded, and what else it held. Every stream in it has been read to its
 * checksum. Nothing has been run, no link followed, and no file created under a name that the download chose.
 */
public final class Download implements AutoCloseable {
    private final Spool spool;
    private final List<FoundKext> kexts;
    private final List<Leftover> leftovers;

    private Download(Spool spool, Search search) {
        this.spool = spool;
        this.kexts = search.kexts();
        this.leftovers = search.leftovers();
    }

    /** Opens a kext, a folder, an archive, a package or a disk image. Every refusal is a {@link Fault}. */
    public static Download open(Path source) {
        return open(source, new Spool(), new Allowance());
    }

    static Download open(Path source, Spool spool, Allowance allowance) {
        try {
            return new Download(spool, Search.of(HostFolder.locate(source), spool, allowance));
        } catch (RuntimeException | OutOfMemoryError | LinkageError failure) {
            spool.close();
            throw Fault.from(source, failure);
        }
    }

    /** The outermost bundles, in the order of their paths. There may be none. */
    public List<FoundKext> kexts() {
        return kexts;
    }

    public List<Leftover> leftovers() {
        return leftovers;
    }

    /** The kexts' files cannot be read after this. */
    @Override
    public void close() {
        spool.close();
    }
}
