package org.kextcached.hfs;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/** Extended attributes. We read one kind, add none, and delete those of a file that goes. */
final class Attributes {
    private static final int INLINE = 0x10;
    private static final int FORK = 0x20;
    private static final int MORE_EXTENTS = 0x30;

    private Attributes() {}

    static byte[] key(long id, String name) {
        byte[] key = new byte[14 + 2 * name.length()];
        Bytes.put16(key, 0, key.length - 2);
        Bytes.put32(key, 4, id);
        Names.write(key, 12, name);
        return key;
    }

    /** A value that is kept in the tree itself; null if the file has no such attribute. */
    static @Nullable Slice inline(Structures volume, long id, String name) {
        Tree.Cursor found = volume.has(SpecialFile.ATTRIBUTES)
                ? volume.tree(SpecialFile.ATTRIBUTES).find(key(id, name))
                : null;
        if (found == null) {
            return null;
        }
        Slice value = found.value();
        Malformed.unless(value.u32(0) == INLINE, "an attribute that must be small is not");
        return value.slice(16, value.u32(12), "an attribute");
    }

    /** The blocks that one record owns. */
    static List<Extent> extents(Slice value) {
        if (value.u32(0) == FORK) {
            return Extent.readRecord(value.from(8 + Fork.EXTENTS, "an attribute's fork"));
        }
        return value.u32(0) == MORE_EXTENTS ? Extent.readRecord(value.from(8, "an attribute's extents")) : List.of();
    }

    static void deleteAll(Structures volume, long id) {
        if (!volume.has(SpecialFile.ATTRIBUTES)) {
            return;
        }
        Tree tree = volume.tree(SpecialFile.ATTRIBUTES);
        byte[] first = key(id, "");
        for (Tree.Cursor at = tree.from(first); at != null && at.key().u32(4) == id; at = tree.from(first)) {
            volume.bitmap().release(extents(at.value()));
            volume.editor(SpecialFile.ATTRIBUTES).remove(at.key().copy());
        }
    }
}
