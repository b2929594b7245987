package org.kextcached.disk;

import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.List;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.fixture.UdifFixture;

/** The fuzz target of partition maps, UDIF, sparse images and the headers of VM disks. It touches no file. */
public final class DiskFuzz {
    private static final int MOST_VERIFIED = 8 << 20;

    private DiskFuzz() {}

    public static void run(byte[] data) {
        BlockDevice file = new MemoryDevice("disk", Slice.of(data));
        Format format = Format.of(file);
        if (format.needsQemu()) {
            header(file, format);
            return;
        }
        Image.looksLike(file);
        Image image = Image.read(format == Format.RAW ? withRightChecksums(data) : Slice.of(data), "disk");
        for (Partition partition : image.partitions().stream().limit(8).toList()) {
            BlockDevice device = partition.device();
            device.read(device.size() / 2, (int) Math.min(device.size() / 2, 70_000));
        }
        if (image.size() <= MOST_VERIFIED) {
            image.verify();
        }
    }

    private static void header(BlockDevice file, Format format) {
        VmHeader header = new VmHeader(file, format);
        header.isChildOf(header, header.parent());
        if (format == Format.VMDK) {
            new Vmdk(file).extents("disk");
        } else if (format == Format.QCOW2) {
            new Qcow(file, format).hasRawParent();
            new Qcow(file, format).isSuspended();
        }
        header.requireUsable("disk");
    }

    /** Otherwise no change to a GPT would get past them. */
    private static Slice withRightChecksums(byte[] data) {
        Slice disk = Slice.of(data.clone()).ordered(false);
        if (data.length >= 1536 && disk.latin1(512, 8).equals("EFI PART")) {
            disk.put32(512 + 88, Sectors.crc32(disk.slice(1024, 512, "the table")));
            disk.put32(512 + 16, 0);
            disk.put32(512 + 16, Sectors.crc32(disk.slice(512, 92, "the header")));
        }
        return disk;
    }

    public static List<byte[]> seeds() {
        byte[] small = Maps.put(new byte[8192], 1024, "H+");
        List<byte[]> seeds = new ArrayList<>(List.of(Maps.gpt(512), Maps.apm(512, 512), Maps.mbr(512), small));
        for (UdifFixture.Run kind : UdifFixture.Run.values()) {
            seeds.add(new UdifFixture(small)
                    .runs(kind, UdifFixture.Run.ZLIB)
                    .runSectors(8)
                    .bytes());
        }
        seeds.addAll(List.of(Maps.sparseImage(small, 1024), vdi(), qcow2(), vmdk(), vhd(), differencingVhdx("\\a")));
        seeds.add(Maps.put(
                new byte[1024],
                0,
                new Sink(false).latin1("WithouFreSpacExt").zeros(12).u32(1).u32(2)));
        seeds.add("# Disk DescriptorFile\nparentFileNameHint=\"a\"\nRW 8 FLAT \"b\" 0\nRW 8 SPARSE \"c\"\n"
                .getBytes(UTF_8));
        return seeds;
    }

    static byte[] vdi() {
        return Maps.put(
                new byte[512],
                64,
                new Sink(false).u32(0xbeda107fL).u32(0x10001).u32(384).u32(1));
    }

    private static byte[] qcow2() {
        Sink header = new Sink(true)
                .latin1("QFI\u00fb")
                .u32(3)
                .word(8, 200)
                .u32(4)
                .u32(9)
                .word(8, 4096)
                .u32(0);
        header.u32(1)
                .word(8, 512)
                .zeros(12)
                .u32(1)
                .word(8, 256)
                .zeros(28)
                .u32(104)
                .u32(0xe2792acaL)
                .u32(3);
        byte[] file = Maps.put(new byte[2048], 0, header.latin1("raw"));
        Maps.put(file, 256, new Sink(true).zeros(14).u16(7).zeros(24).latin1("suspend"));
        Maps.put(file, 512, new Sink(true).word(8, 1024));
        return Maps.put(file, 1024, new Sink(true).word(8, 1536));
    }

    private static byte[] vmdk() {
        Sink header = new Sink(false)
                .latin1("KDMV")
                .u32(1)
                .u32(3)
                .word(8, 8)
                .word(8, 1)
                .word(8, 1)
                .word(8, 1);
        header.u32(8)
                .word(8, 0)
                .word(8, 2)
                .padTo(512)
                .latin1("createType=\"monolithicSparse\"")
                .padTo(512);
        return header.u32(3).padTo(512).u32(4).padTo(512).zeros(512).slice().copy();
    }

    private static byte[] vhd() {
        Sink file = new Sink(true)
                .latin1("conectix")
                .zeros(8)
                .word(8, 512)
                .zeros(36)
                .u32(3)
                .padTo(512);
        file.latin1("cxsparse").zeros(8).word(8, 1024).u32(0).u32(1).u32(512).padTo(512);
        return file.u32(3).padTo(512).zeros(1024).slice().copy();
    }

    static byte[] differencingVhdx(String parent) {
        byte[] name = parent.getBytes(UTF_16LE);
        byte[] file = Maps.put(new byte[193 << 10], 0, "vhdxfile");
        Maps.put(
                file,
                512,
                new Sink(false)
                        .latin1("metadata")
                        .u16(0)
                        .u16(1)
                        .zeros(20)
                        .u32(0xa8d35f2dL)
                        .zeros(12));
        Maps.put(file, 512 + 48, new Sink(false).u32(512).u32(name.length));
        Maps.put(file, 1024, name);
        Sink regions = new Sink(false)
                .latin1("regi")
                .u32(0)
                .u32(1)
                .u32(0)
                .u32(0x8b7ca206L)
                .zeros(12)
                .word(8, 512);
        return Maps.put(file, 192 << 10, regions);
    }
}
