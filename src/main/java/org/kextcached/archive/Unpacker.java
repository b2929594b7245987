package org.kextcached.archive;

import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import org.kextcached.base.Fault;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/** Gives the entries of one file to a listing, through any compression around them. */
final class Unpacker {
    private final Spool spool;
    private final Listing listing;
    private Format format = Format.UNKNOWN;
    private int levels;

    /** {@code levels} is the number of containers down to this one. */
    Unpacker(Spool spool, Listing listing, int levels) {
        this.spool = spool;
        this.listing = listing;
        this.levels = levels;
    }

    int levels() {
        return levels;
    }

    /** Returns false if it is no container. Damage is a {@link Malformed} that says so. */
    boolean unpack(Extent file, String name, String shownPath) {
        try {
            return read(file, name, shownPath);
        } catch (Fault | Refusal | Unopenable known) {
            throw known;
        } catch (Malformed damage) {
            throw damaged(damage.reason());
        } catch (EOFException cut) {
            throw damaged("it ends too soon");
        } catch (IOException | RuntimeException damage) {
            // The libraries answer bad bytes with every kind of exception, and in words that mean little to a user.
            throw damaged("its data cannot be unpacked, or fails a checksum");
        }
    }

    private Malformed damaged(String detail) {
        return new Malformed("this " + format.noun + " is damaged or cut short: " + detail);
    }

    private boolean read(Extent file, String name, String shownPath) throws IOException {
        format = Format.of(file);
        if (format == Format.UNKNOWN) {
            if (name.contains(".dmg") && Format.startsAsRun(file.head(Format.HEAD))) {
                format = Format.IMAGE;
                throw new Malformed("its trailer is missing");
            }
            return false;
        }
        if (levels > Allowance.LEVELS) {
            throw Refusal.overLimit("the depth of the archives within archives", Allowance.LEVELS + " levels");
        }
        if (format.isCompression()) {
            return readCompressed(file, name, shownPath);
        }
        switch (format) {
            case TAR, CPIO -> readStream(listing.allowance().metered(file.stream()));
            case ZIP -> ZipReader.read(file, listing);
            case SEVEN_ZIP -> SevenZipReader.read(file, listing);
            case XAR -> XarReader.read(file, listing);
            case IMAGE -> ImageReader.read(file, shownPath, listing);
            default ->
                throw new Unopenable("it is a " + format.noun + ", which kextcached cannot open", Unopenable.UNPACK_IT);
        }
        return true;
    }

    private boolean readCompressed(Extent file, String name, String shownPath) throws IOException {
        Extent inner;
        try (InputStream decoder = Decoders.open(format, file.stream())) {
            InputStream plain = new BufferedInputStream(listing.allowance().metered(decoder), Extent.BUFFER);
            plain.mark(Format.HEAD);
            Slice head = Slice.of(plain.readNBytes(Format.HEAD));
            plain.reset();
            Format content = Format.of(head);
            if (content == Format.TAR || content == Format.CPIO) {
                format = content;
                readStream(plain);
                return true;
            }
            if (content == Format.UNKNOWN && !Format.startsAsRun(head) && !name.contains(".dmg")) {
                listing.discard(plain);
                return false;
            }
            inner = spool.add(plain);
        }
        levels++;
        return read(inner, name, shownPath);
    }

    private void readStream(InputStream plain) throws IOException {
        if (format == Format.TAR) {
            TarReader.list(plain, listing);
        } else {
            CpioReader.read(plain, listing);
        }
    }
}
