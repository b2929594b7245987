package org.kextcached.disk;

import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Malformed;
import org.kextcached.base.Text;
import org.kextcached.host.Commands;

/** A VM's disk with the files that it names, each of which has been checked. */
final class VmImage {
    private static final int LONGEST_CHAIN = 64;

    private final Path path;
    private final Format format;
    private final boolean onDevice;
    private final boolean leftOpen;
    private final List<Owner> owners;
    private final List<Path> extents = new ArrayList<>();
    private @Nullable VmImage parent;

    /** @param namers the owners of the overlays that led here */
    private VmImage(Object name, HostFile file, Format format, List<Owner> namers, Commands commands) {
        this.path = file.path();
        this.format = format;
        this.onDevice = file.isDevice();
        Malformed.unless(namers.size() < LONGEST_CHAIN, "its chain of backing files does not end");
        owners = new ArrayList<>(namers);
        owners.add(new Owner(file.status().owner(), commands));
        VmHeader header = new VmHeader(file, format);
        header.requireUsable(name);
        leftOpen = header.wasLeftOpen();
        if (format == Format.VMDK) {
            for (Vmdk.Extent extent : new Vmdk(file).extents(name)) {
                addExtent(name, extent);
            }
        }
        String backing = header.parent();
        if (!backing.isEmpty()) {
            try (HostFile base = follow(name, backing, "backing file")) {
                Format kind =
                        format != Format.VMDK && new Qcow(file, format).hasRawParent() ? Format.RAW : Format.of(base);
                if (kind.driver().isEmpty()) {
                    throw kind.refusal(base.path());
                }
                parent = new VmImage(base.path(), base, kind, owners, commands);
            }
        }
    }

    static VmImage inspect(Object name, HostFile file, Format format, Commands commands) {
        return new VmImage(name, file, format, List.of(), commands);
    }

    /** A name as a disk file gives it, which may not even be one that the host can have. */
    static Path beside(Path file, String name) {
        try {
            return file.resolveSibling(name);
        } catch (InvalidPathException impossible) {
            throw new Malformed("it names a file that cannot exist");
        }
    }

    private void addExtent(Object name, Vmdk.Extent extent) {
        try (HostFile file = follow(name, extent.name(), "extent")) {
            if (extent.sparse()) {
                new Vmdk(file).requireUsableExtent(name);
            } else {
                VmHeader.requireInside(extent.leastSize(), file.size());
            }
            extents.add(file.path());
        }
    }

    private HostFile follow(Object name, String other, String role) {
        if (onDevice) {
            // A guest can write any header to a device, and root owns them all.
            throw VmHeader.declined(name, "it is a device that names another file as its " + role);
        }
        Path named = beside(path, other);
        if (!Files.isRegularFile(named)) {
            throw new Fault(
                    Fault.Kind.UNSUPPORTED,
                    name,
                    "its " + role + " " + other + " is missing, out of reach or not a plain file",
                    "Put the file back at " + named);
        }
        Path real = HostFile.real(named);
        for (Owner owner : owners) {
            if (!owner.canRead(real)) {
                throw new Fault(
                        Fault.Kind.DENIED,
                        name,
                        "its " + role + " " + named + " is a file that the disk's owner cannot read",
                        "If it does belong to this disk, let the owner read it");
            }
        }
        return HostFile.open(real);
    }

    void requireOwnExtents(Object name) {
        for (Path extent : extents) {
            if (!HostFile.folderOf(extent).equals(HostFile.folderOf(path))
                    || !owners.get(0).canWrite(extent)) {
                throw new Fault(
                        Fault.Kind.UNSUPPORTED,
                        name,
                        "its extent " + extent + " lies in another folder, or the disk's owner cannot write it",
                        "Keep a disk and its extents in one folder, with one owner");
            }
        }
    }

    Path path() {
        return path;
    }

    Format format() {
        return format;
    }

    boolean wasLeftOpen() {
        return leftOpen;
    }

    List<Path> extents() {
        return extents;
    }

    boolean isTrusted() {
        return owners.get(owners.size() - 1).isTrusted() && (parent == null || parent.isTrusted());
    }

    /** Every file that QEMU will open. */
    List<Path> files() {
        List<Path> files = new ArrayList<>(List.of(path));
        files.addAll(extents);
        if (parent != null) {
            files.addAll(parent.files());
        }
        return files;
    }

    /** The whole chain in QEMU's JSON, so that it probes no format and takes no name for a protocol. */
    String description() {
        String more = switch (format) {
            case QCOW, QCOW2, QED, VMDK -> ",\"backing\":" + (parent == null ? "null" : parent.description());
            // The size by cylinders, which QEMU may prefer, can fall short of the last partition.
            case VHD -> ",\"force_size_calc\":\"current_size\"";
            default -> "";
        };
        return "{\"driver\":\"" + format.driver() + "\",\"file\":{\"driver\":\"" + (onDevice ? "host_device" : "file")
                + "\",\"filename\":\"" + escaped(path.toString()) + "\"}" + more + "}";
    }

    private static String escaped(String text) {
        StringBuilder json = new StringBuilder();
        for (int i = 0; i < text.length(); i++) {
            char c = text.charAt(i);
            if (c < ' ' || c > '~' || c == '"' || c == '\\') {
                json.append("\\u").append(Text.hex(c, 4));
            } else {
                json.append(c);
            }
        }
        return json.toString();
    }
}
