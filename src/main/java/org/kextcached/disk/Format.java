package org.kextcached.disk;

import org.kextcached.base.Fault;
import org.kextcached.base.Slice;

/** How a disk's bytes are kept. */
enum Format {
    RAW("raw", "raw"),
    UDIF("UDIF", ""),
    SPARSE_IMAGE("sparse image", ""),
    SPARSE_BUNDLE("sparse bundle", ""),
    QCOW("qcow", "qcow"),
    QCOW2("qcow2", "qcow2"),
    QED("QED", "qed"),
    VDI("VDI", "vdi"),
    VMDK("VMDK", "vmdk"),
    VHD("VHD", "vpc"),
    VHDX("VHDX", "vhdx"),
    PARALLELS("Parallels", "parallels"),
    ENCRYPTED("encrypted", ""),
    ASIF("ASIF", "");

    private static final int VDI_MAGIC = 0x7f10dabe;

    private final String label;
    private final String driver;

    Format(String label, String driver) {
        this.label = label;
        this.driver = driver;
    }

    static Format of(BlockDevice file) {
        Slice head = Sectors.peek(file, 0, Sectors.SMALL);
        Slice tail = Sectors.peek(file, file.size() - Sectors.SMALL, Sectors.SMALL);
        if (head.startsWith("encrcdsa")
                || head.startsWith("LUKS\u00ba\u00be")
                || tail.latin1(504, 8).equals("cdsaencr")) {
            return ENCRYPTED;
        }
        if (head.startsWith("QFI\u00fb")) {
            return head.u32(4) == 1 ? QCOW : QCOW2;
        }
        if (head.startsWith("KDMV") || head.startsWith("# Disk DescriptorFile")) {
            return VMDK;
        }
        if (head.startsWith("WithouFreSpacExt") || head.startsWith("WithoutFreeSpace")) {
            return PARALLELS;
        }
        if (head.i32(64) == VDI_MAGIC) {
            return VDI;
        }
        if (head.startsWith("vhdxfile")) {
            return VHDX;
        }
        return switch (head.latin1(0, 4)) {
            case "shdw" -> ASIF;
            case "sprs" -> SPARSE_IMAGE;
            case "QED\0" -> QED;
            default ->
                head.startsWith("conectix") || tail.startsWith("conectix") ? VHD : tail.startsWith("koly") ? UDIF : RAW;
        };
    }

    String label() {
        return label;
    }

    /** QEMU's name for it, if QEMU is to read it. */
    String driver() {
        return driver;
    }

    boolean needsQemu() {
        return this != RAW && !driver.isEmpty();
    }

    /** Why a file of this format cannot be read where it was met. */
    Fault refusal(Object disk) {
        return switch (this) {
            case ENCRYPTED ->
                new Fault(
                        Fault.Kind.UNSUPPORTED,
                        disk,
                        "it is an encrypted disk image",
                        "Open it with its password and name the mounted volume, or convert it to a plain image");
            case ASIF ->
                new Fault(
                        Fault.Kind.UNSUPPORTED,
                        disk,
                        "it is an ASIF disk image, which we cannot read",
                        "On a Mac, convert it with \"diskutil image create from --format RAW\"");
            default ->
                new Fault(
                        Fault.Kind.UNSUPPORTED,
                        disk,
                        "it is a " + label + " disk, which cannot be used here",
                        "Convert it to a raw image");
        };
    }
}
