package org.kextcached.macho;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.kextcached.base.Limits;
import org.kextcached.base.Pieces;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;

/** The wrapper that holds one member for each architecture. */
public final class Fat {
    private static final int MAGIC = 0xcafebabe;
    private static final int HEADER = 8;
    private static final int ENTRY = 20;

    /** One architecture's bytes. */
    public record Member(Arch arch, Slice bytes) {}

    private Fat() {}

    public static boolean isFat(Slice file) {
        return file.length() >= HEADER && file.ordered(true).i32(0) == MAGIC;
    }

    /** The members of a fat file; a thin Mach-O is its own only member, and anything else has none. */
    public static List<Member> members(Slice bytes) {
        Slice file = bytes.ordered(true);
        if (!isFat(file)) {
            return MachFile.archOf(file)
                    .map(arch -> List.of(new Member(arch, file)))
                    .orElse(List.of());
        }
        int count = Limits.check(file.u32(4), Limits.ARCHITECTURES, "the number of architectures");
        List<Member> members = new ArrayList<>();
        for (int i = 0; i < count; i++) {
            Slice entry = file.slice(HEADER + (long) ENTRY * i, ENTRY, "the fat header");
            Arch arch = Arch.of(entry.i32(0), entry.i32(4));
            members.add(new Member(arch, file.slice(entry.u32(8), entry.u32(12), "the " + arch + " slice")));
        }
        return members;
    }

    public static Optional<Member> best(List<Member> members, Arch wanted) {
        Member best = null;
        for (Member member : members) {
            int rank = wanted.rank(member.arch);
            if (rank >= 0 && (best == null || rank < wanted.rank(best.arch))) {
                best = member;
            }
        }
        return Optional.ofNullable(best);
    }

    /** Members follow one another unaligned, as they do in every cache. */
    public static Slice join(List<Member> members) {
        return join(
                members.stream().map(Member::arch).toList(),
                members.stream().map(member -> Pieces.of(member.bytes)).toList());
    }

    public static Slice join(List<Arch> architectures, List<Pieces> members) {
        long offset = HEADER + (long) ENTRY * members.size();
        Sink header = new Sink(true).u32(MAGIC).u32(members.size());
        for (int i = 0; i < members.size(); i++) {
            header.u32(architectures.get(i).cpuType()).u32(architectures.get(i).cpuSubtype());
            header.u32(offset).u32(members.get(i).length()).u32(0);
            offset += members.get(i).length();
        }
        Limits.check(offset, Limits.EXPANDED_BYTES, "the size of the fat file");
        Pieces file = Pieces.of(header.slice());
        members.forEach(file::add);
        return file.join();
    }
}
