package org.kextcached.hfs;

import java.util.HexFormat;
import java.util.List;
import java.util.function.Consumer;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.files.Root;

/**
 * Puts on a volume what our writer never makes. Fields go by their offsets in the format, not by the product's names.
 */
final class HandMade {
    private static final long DATE = 0xda319780L;

    private final Namespace namespace;
    private final Structures volume;
    private final Root root;

    private HandMade(Namespace namespace, Root root) {
        this.namespace = namespace;
        this.volume = namespace.volume();
        this.root = root;
    }

    static void on(MemoryDevice device, Consumer<HandMade> work) {
        Draft draft = new Draft(device, "disk");
        draft.change(namespace -> {
            work.accept(new HandMade(namespace, device.open().root()));
            return work;
        });
        draft.opened().writeThroughJournal(new Output(device, draft.opened().geometry()), draft.seal(DATE));
    }

    private Item item(String path) {
        return namespace.require(root.locate(path)).own();
    }

    /** The record under a name, without following a hard link. */
    static Slice record(MemoryDevice device, String path) {
        return new Draft(device, "disk")
                .namespace()
                .require(device.open().root().locate(path))
                .own()
                .bytes();
    }

    private static void or(Slice record, int offset, int bits) {
        record.array()[offset] |= (byte) bits;
    }

    void setBits(String path, int offset, int bits) {
        edit(path, record -> or(record, offset, bits));
    }

    void edit(String path, Consumer<Slice> change) {
        Item item = item(path);
        change.accept(item.bytes());
        namespace.catalog().update(item);
    }

    /** Under a name that is stored just as it is given. */
    Item add(long parent, String name, int mode, Consumer<Slice> change) {
        Item item = Item.create(Catalog.key(parent, name), namespace.catalog().takeId(), mode, DATE);
        change.accept(item.bytes());
        namespace.catalog().add(item, DATE);
        return item;
    }

    /** As if the tree had run out of nodes. */
    void grow(SpecialFile file) {
        Tree tree = volume.tree(file);
        NodeMap nodes = new NodeMap(tree);
        new TreeSpace(volume, tree).grow();
        nodes.extend();
        tree.saveHeader();
    }

    private void fill(Slice record, int fork, Slice content) {
        List<Extent> extents = volume.bitmap().take(volume.geometry().blocksFor(content.length()), 1);
        Fork written = volume.fork(content.length(), extents);
        written.write(0, content);
        volume.describe(written, record.u32(8), fork == 88 ? 0 : 0xff, record.slice(fork, 80, "a fork"));
    }

    void attribute(String path, String name, Slice value) {
        insertAttribute(
                path,
                name,
                new Sink(true)
                        .u32(0x10)
                        .zeros(8)
                        .u32(value.length())
                        .bytes(value)
                        .slice());
    }

    /** One whose value lies in blocks of its own. */
    void largeAttribute(String path, String name, int blocks) {
        Extent extent = volume.bitmap().take(blocks, 1).get(0);
        Sink value =
                new Sink(true).u32(0x20).u32(0).word(8, blocks * 4096L).u32(0).u32(blocks);
        insertAttribute(
                path, name, value.u32(extent.start()).u32(blocks).zeros(56).slice());
    }

    private void insertAttribute(String path, String name, Slice value) {
        Sink key = new Sink(true)
                .u16(12 + 2 * name.length())
                .u16(0)
                .u32(item(path).id())
                .u32(0)
                .u16(name.length());
        name.chars().forEach(key::u16);
        volume.editor(SpecialFile.ATTRIBUTES).insert(key.slice().copy(), value);
        setBits(path, 3, 0x04);
    }

    static Slice decmpfs(int type, long length, Slice inline) {
        return new Sink(false)
                .latin1("fpmc")
                .u32(type)
                .word(8, length)
                .bytes(inline)
                .slice();
    }

    void compressed(String name, Slice attribute, Slice resourceFork) {
        add(2, name, 0100644, record -> {
            or(record, 41, 0x20);
            fill(record, 168, resourceFork);
        });
        attribute("/" + name, "com.apple.decmpfs", attribute);
    }

    private Item privateFolder(String name) {
        return add(2, name, 040000, record -> record.put32(56, 0x50004000));
    }

    /** Links in the root. Since 10.5 they form a chain. */
    void hardLinks(Slice content, boolean chained, String... names) {
        long inodes = privateFolder("\0\0\0\0HFS+ Private Data").id();
        long first = volume.header().get(64) + 1;
        long number = chained ? first - 1 : 987_654;
        add(inodes, "iNode" + number, 0100640, record -> {
            record.put32(4, chained ? first : 0);
            or(record, 3, chained ? 0x20 : 0);
            record.put32(32, 501);
            record.put32(44, names.length);
            fill(record, 88, content);
        });
        for (int i = 0; i < names.length; i++) {
            long previous = chained && i > 0 ? first + i - 1 : 0;
            long next = chained && i + 1 < names.length ? first + i + 1 : 0;
            add(2, names[i], 0100444, record -> {
                link(record, "hlnkhfs+", number, chained);
                record.put32(32, previous);
                record.put32(36, next);
            });
        }
    }

    /** Returns the id of the folder that they share. */
    long folderLinks(String... names) {
        long inodes = privateFolder(".HFS+ Private Directory Data\r").id();
        long id = add(inodes, "dir_" + volume.header().get(64), 040755, record -> or(record, 3, 0x20))
                .id();
        for (String name : names) {
            folderLink(2, name, id);
        }
        return id;
    }

    void folderLink(long parent, String name, long target) {
        add(parent, name, 0100444, record -> link(record, "fdrpMACS", target, true));
    }

    private void link(Slice record, String typeAndCreator, long number, boolean chained) {
        or(record, 3, chained ? 0x20 : 0);
        or(record, 41, 0x02);
        record.put32(12, item("/").bytes().u32(12));
        record.put32(44, number);
        record.put(48, Volumes.bytes(typeAndCreator));
    }

    /** A file whose blocks lie in the reverse order, one to an extent, with its overflow records written out here. */
    void backwards(String name, Slice content) {
        int blocks = content.length() / 4096;
        long last = volume.bitmap().take(blocks, 1).get(0).end() - 1;
        Sink extents = new Sink(true);
        for (int i = 0; i < blocks; i++) {
            extents.u32(last - i).u32(1);
            volume.fork(4096, List.of(new Extent(last - i, 1))).write(0, content.slice(4096L * i, 4096, "a block"));
        }
        Slice all = extents.padTo(64).slice();
        Sink fork = new Sink(true).word(8, content.length()).u32(0).u32(blocks).bytes(all.slice(0, 64, "extents"));
        long id = add(2, name, 0100644, record -> record.put(88, fork.slice())).id();
        for (int before = 8; before < blocks; before += 8) {
            byte[] key =
                    new Sink(true).u16(10).u16(0).u32(id).u32(before).slice().copy();
            volume.editor(SpecialFile.EXTENTS).insert(key, all.slice(8L * before, 64, "extents"));
        }
    }

    /** The volume inside an HFS wrapper whose blocks are 8192 bytes, 1024 + 3 * 8192 bytes from the start. */
    static MemoryDevice wrapped(MemoryDevice volume) {
        MemoryDevice device = new MemoryDevice(volume.size() + 65536, 512);
        Sink block =
                new Sink(true).latin1("BD").zeros(18).u32(8192).u32(0).u16(2).zeros(94);
        device.write(
                1024,
                block.latin1("H+").u16(3).u16((int) (volume.size() / 8192)).slice());
        device.write(1024 + 3 * 8192, volume.read(0, (int) volume.size()));
        return device.copy();
    }

    /** An example of a decmpfs type, and what it must read as. */
    record Compressed(int type, Slice attribute, Slice fork, Slice content) {}

    static List<Compressed> compressedFiles() {
        Slice none = Volumes.bytes("");
        Slice abc = Volumes.bytes("abcabcabcabc");
        // Three literals and a match of three from three back, a match of six, and the end.
        Slice lzvn = hex("c003616263f6" + "0600000000000000");
        Slice lzfse = new Sink(false)
                .latin1("bvxn")
                .u32(12)
                .u32(lzvn.length())
                .bytes(lzvn)
                .latin1("bvx$")
                .slice();
        // A block of fixed codes, as zlib makes it.
        Slice zlib = hex("789c4b4c4a4e8421001de00499");
        Slice first = Volumes.noise(65536, 1);
        Slice both = new Sink(true).bytes(first).bytes(abc).slice();
        return List.of(
                new Compressed(1, decmpfs(1, 12, abc), none, abc),
                new Compressed(3, decmpfs(3, 12, zlib), none, abc),
                new Compressed(3, decmpfs(3, 12, stored(0xff, abc)), none, abc),
                new Compressed(7, decmpfs(7, 12, lzvn), none, abc),
                new Compressed(9, decmpfs(9, 12, stored(0xcc, abc)), none, abc),
                new Compressed(11, decmpfs(11, 12, lzfse), none, abc),
                new Compressed(4, decmpfs(4, 65548, none), resource(stored(0xff, first), zlib), both),
                new Compressed(8, decmpfs(8, 65548, none), table(stored(0x06, first), lzvn), both),
                new Compressed(10, decmpfs(10, 65548, none), table(stored(0xcc, first), stored(0xcc, abc)), both),
                new Compressed(12, decmpfs(12, 65548, none), table(stored(0xff, first), lzfse), both));
    }

    private static Slice hex(String digits) {
        return Slice.of(HexFormat.of().parseHex(digits));
    }

    private static Slice stored(int marker, Slice bytes) {
        return new Sink(true).u8(marker).bytes(bytes).slice();
    }

    private static Slice resource(Slice one, Slice two) {
        Sink chunks = new Sink(false)
                .u32(2)
                .u32(20)
                .u32(one.length())
                .u32(20 + one.length())
                .u32(two.length());
        int size = chunks.bytes(one).bytes(two).size();
        Sink fork =
                new Sink(true).u32(256).u32(260 + size).u32(4 + size).u32(50).zeros(240);
        return fork.u32(size).bytes(chunks.slice()).zeros(50).slice();
    }

    /** Padded, as real ones may be. */
    private static Slice table(Slice one, Slice two) {
        Sink fork = new Sink(false).u32(20).u32(20 + one.length()).u32(20 + one.length() + two.length());
        return fork.zeros(8).bytes(one).bytes(two).slice();
    }
}
