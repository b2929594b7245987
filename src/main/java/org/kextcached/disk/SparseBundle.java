package org.kextcached.disk;

import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.files.Status;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Document;

/** A .sparsebundle: a folder with one file for each band. No link in it is followed. */
final class SparseBundle extends Bands {
    private static final int MOST_OPEN = 32;

    private final Path folder;
    private final Status info;
    private final Map<Long, HostFile> open = new LinkedHashMap<>(2 * MOST_OPEN, 1, true);
    private final Set<Long> unflushed = new HashSet<>();
    private @Nullable HostFile token;
    private boolean addedBand;
    private boolean writing;
    private boolean closed;

    private SparseBundle(Path folder, Status info, Dict settings) {
        super(settings.integer("size", -1), settings.integer("band-size", 0));
        this.folder = folder;
        this.info = info;
    }

    static SparseBundle open(Path name, Path folder) {
        Path token = folder.resolve("token");
        if (Files.exists(token) && HostFile.status(token).size() > 0) {
            throw Format.ENCRYPTED.refusal(name);
        }
        Malformed.unless(HostFile.status(folder.resolve("bands")).isFolder(), "its folder of bands is a link");
        try (HostFile info = HostFile.open(folder.resolve("Info.plist"))) {
            Slice text = Sectors.part(info, 0, info.size(), Limits.PLIST_BYTES, "its Info.plist");
            return new SparseBundle(folder, info.status(), Document.read(text).dict());
        }
    }

    static List<Path> files(Path folder) {
        List<Path> files = new ArrayList<>(List.of(folder.resolve("Info.plist")));
        for (String band : HostFile.names(folder.resolve("bands"))) {
            files.add(folder.resolve("bands/" + band));
        }
        return files;
    }

    private Path pathOf(long band) {
        return folder.resolve("bands/" + Long.toHexString(band));
    }

    private @Nullable HostFile existing(long band) {
        if (closed) {
            throw new Fault(folder, "it is no longer open", "Please report this line as a bug");
        }
        HostFile file = open.get(band);
        return file != null || Files.notExists(pathOf(band), LinkOption.NOFOLLOW_LINKS) ? file : openBand(band);
    }

    private HostFile openBand(long band) {
        if (open.size() == MOST_OPEN) {
            Long oldest = open.keySet().iterator().next();
            try (HostFile file = Objects.requireNonNull(open.remove(oldest))) {
                if (unflushed.remove(oldest)) {
                    file.flush();
                }
            }
        }
        HostFile file = HostFile.open(pathOf(band));
        if (!file.status().isFile()) {
            file.close();
            throw new Malformed("a band is not a plain file");
        }
        open.put(band, file);
        return file;
    }

    @Override
    void readBand(long band, long offset, Slice into) {
        HostFile file = existing(band);
        Sectors.zero(into);
        if (file != null && offset < file.size()) {
            file.read(offset, into.slice(0, Math.min(into.length(), file.size() - offset), "a band"));
        }
    }

    @Override
    void writeBand(long band, long offset, Slice bytes) {
        if (!writing) {
            throw Sectors.readOnly(folder);
        }
        HostFile file = existing(band);
        if (file == null) {
            HostFile.create(pathOf(band), info);
            addedBand = true;
            file = openBand(band);
        }
        file.beginWriting();
        unflushed.add(band);
        file.write(offset, bytes);
    }

    @Override
    public void requireWritable() {
        List<Path> files = files(folder);
        // To meet a band that cannot be written in the middle of a commit would be too late.
        files.set(0, folder.resolve("bands"));
        for (Path file : files) {
            if (!Files.isWritable(file)) {
                throw new Fault(Fault.Kind.DENIED, file, "cannot write it: permission denied", Denial.cure());
            }
        }
    }

    /** hdiutil locks the token while the image is attached. */
    @Override
    public synchronized void beginWriting() {
        if (token == null && Files.exists(folder.resolve("token"))) {
            token = HostFile.open(folder.resolve("token"));
        }
        if (token != null) {
            token.lockForWriting();
        }
        writing = true;
    }

    @Override
    public synchronized void flush() {
        for (Long band : unflushed) {
            Objects.requireNonNull(open.get(band)).flush();
        }
        unflushed.clear();
        if (addedBand) {
            try (HostFile bands = HostFile.open(folder.resolve("bands"))) {
                bands.flush();
            }
            addedBand = false;
        }
    }

    @Override
    public synchronized void close() {
        closed = true;
        for (HostFile file : open.values()) {
            file.close();
        }
        if (token != null) {
            token.close();
        }
    }
}
