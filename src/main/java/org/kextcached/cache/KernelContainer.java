package org.kextcached.cache;

import java.util.stream.Stream;
import org.kextcached.base.Malformed;
import org.kextcached.base.Pieces;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.compress.Codec;
import org.kextcached.macho.Fat;

/** The header and compression around one architecture of a prelinked kernel. */
public record KernelContainer(Slice image, String compression, MachineName machine) {
    private static final String MAGIC = "comp";
    private static final int HEADER = 384;
    private static final int SLIDE_FIELD = 20;

    /** Puts the header before a compressed image. */
    static Pieces wrap(Pieces image, Pieces stream, int checksum, Codec codec, boolean slides, MachineName machine) {
        Sink out = new Sink(true, HEADER);
        out.latin1(MAGIC).latin1(codec.tag()).u32(checksum).u32(image.length()).u32(stream.length());
        out.u32(slides ? 1 : 0).zeros(40).bytes(machine.fields());
        return Pieces.of(out.slice()).add(stream);
    }

    /** Takes a compressed kernel or a bare image. */
    static KernelContainer unwrap(Slice member) {
        if (!member.startsWith(MAGIC)) {
            return new KernelContainer(member, "none", MachineName.UNKNOWN);
        }
        Slice header = member.ordered(true).slice(0, HEADER, "the compression header");
        String tag = header.latin1(4, 4);
        Codec codec = Stream.of(Codec.LZSS, Codec.LZVN)
                .filter(known -> known.tag().equals(tag))
                .findFirst()
                .orElseThrow(() -> new Malformed("it has the unknown compression " + tag));
        Slice image = codec.expand(member.slice(HEADER, header.u32(16), "the compressed kernel"), header.u32(12));
        Malformed.unless(image.adler32() == header.i32(8), "its checksum is wrong");
        return new KernelContainer(image, tag, new MachineName(header.from(HEADER - MachineName.SIZE, "the platform")));
    }

    /** Whether two members tell a booter the same about sliding the kernel. A bare image tells it nothing. */
    static boolean agreeOnSliding(Slice first, Slice second) {
        return !first.startsWith(MAGIC)
                || !second.startsWith(MAGIC)
                || first.ordered(true).i32(SLIDE_FIELD) == second.ordered(true).i32(SLIDE_FIELD);
    }

    /** A whole file, fat or thin, without its compression. */
    public static Slice uncompress(Slice file) {
        if (!Fat.isFat(file)) {
            return checkedImage(file);
        }
        return Fat.join(Fat.members(file).stream()
                .map(member -> new Fat.Member(member.arch(), checkedImage(member.bytes())))
                .toList());
    }

    private static Slice checkedImage(Slice member) {
        KernelContainer container = unwrap(member);
        PrelinkedKernelReader.read(container);
        return container.image;
    }
}
