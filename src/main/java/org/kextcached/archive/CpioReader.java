package org.kextcached.archive;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;

/**
 * Reads a cpio archive in the portable form of a package's payload, or in the newer hexadecimal one. The library's
 * reader takes a minute over a million entries.
 */
final class CpioReader {
    private static final int SIGN_BYTES = 6;
    private static final int PORTABLE_HEADER_BYTES = 76;
    private static final int NEWER_HEADER_BYTES = 110;

    private final InputStream source;
    private final Listing listing;
    private final Map<Long, List<String>> awaitingContent = new HashMap<>();
    /** Whether the present entry has a checksum. */
    private boolean summing;

    private CpioReader(InputStream source, Listing listing) {
        this.source = source;
        this.listing = listing;
    }

    static void read(InputStream source, Listing listing) throws IOException {
        CpioReader reader = new CpioReader(source, listing);
        boolean more;
        do {
            more = reader.readEntry();
        } while (more);
        listing.discard(source);
    }

    /** Returns false at the trailer. */
    private boolean readEntry() throws IOException {
        String sign = bytes(SIGN_BYTES).latin1(0, SIGN_BYTES);
        summing = sign.equals("070702");
        if (sign.equals("070707")) {
            Slice fields = bytes(PORTABLE_HEADER_BYTES - SIGN_BYTES);
            String name = name(number(fields, 53, 6, 8));
            return add(name, number(fields, 12, 6, 8), number(fields, 59, 11, 8)) != null;
        }
        Malformed.unless(sign.equals("070701") || summing, "an entry has no header");
        Slice fields = bytes(NEWER_HEADER_BYTES - SIGN_BYTES);
        long nameSize = number(fields, 88, 8, 16);
        String name = name(nameSize);
        skipPadding(NEWER_HEADER_BYTES + nameSize);
        long mode = number(fields, 8, 8, 16);
        long size = number(fields, 48, 8, 16);
        Content content = add(name, mode, size);
        if (content == null) {
            return false;
        }
        skipPadding(size);
        if ((mode & 0170000) == 0100000) {
            if (summing && content.sum != (int) number(fields, 96, 8, 16)) {
                throw new Malformed(Text.printable(name) + " fails its checksum");
            }
            if (number(fields, 32, 8, 16) > 1) {
                share(
                        name,
                        size,
                        awaitingContent.computeIfAbsent(number(fields, 0, 8, 16), inode -> new ArrayList<>()));
            }
        }
        return true;
    }

    /** Returns null for the trailer. */
    private @Nullable Content add(String name, long mode, long size) throws IOException {
        if (name.equals("TRAILER!!!")) {
            return null;
        }
        listing.allowance().expect(size);
        Content content = new Content(size);
        listing.entry(name, (int) mode, size, content);
        return content;
    }

    /** In the newer form, only the last name of a file comes with its content. */
    private void share(String name, long size, List<String> earlierNames) {
        listing.allowance().keep();
        if (size == 0) {
            earlierNames.add(name);
        } else {
            earlierNames.forEach(earlier -> listing.hardLink(earlier, name));
            earlierNames.clear();
        }
    }

    private String name(long size) throws IOException {
        Names.checkLength(size - 1);
        Slice name = bytes((int) size);
        Malformed.unless(size > 0 && name.u8(size - 1) == 0, "an entry's name has no end");
        return new String(name.array(), 0, name.length() - 1, UTF_8);
    }

    private void skipPadding(long after) throws IOException {
        bytes((int) (-after & 3));
    }

    private Slice bytes(int count) throws IOException {
        byte[] bytes = new byte[count];
        Malformed.unless(source.readNBytes(bytes, 0, count) == count, "it ends too soon");
        return Slice.of(bytes);
    }

    private static long number(Slice fields, int offset, int digits, int radix) {
        long value = 0;
        for (int i = 0; i < digits; i++) {
            int digit = Character.digit(fields.u8(offset + i), radix);
            Malformed.unless(digit >= 0, "a header has a field that is not a number");
            value = value * radix + digit;
        }
        return value;
    }

    /** One entry's bytes, and their sum. */
    private final class Content extends BulkStream {
        private long left;
        private int sum;

        Content(long size) {
            left = size;
        }

        @Override
        int fill(byte[] into, int at, int length) throws IOException {
            if (left == 0) {
                return -1;
            }
            int count = source.read(into, at, (int) Math.min(length, left));
            Malformed.unless(count >= 0, "it ends too soon");
            left -= count;
            for (int i = 0; summing && i < count; i++) {
                sum += into[at + i] & 0xff;
            }
            return count;
        }
    }
}
