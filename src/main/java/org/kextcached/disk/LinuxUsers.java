package org.kextcached.disk;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** What /proc and /sys tell of mounts, loop devices and open descriptors. */
final class LinuxUsers {
    private static final Path PROCESSES = Path.of("/proc");

    /** Where a refused lease is proof. A network file system refuses one for reasons of its own. */
    private static final List<String> LOCAL_SYSTEMS = List.of("ext2", "ext3", "ext4", "xfs", "btrfs", "f2fs", "tmpfs");

    private final HostFile file;
    private final List<String> paths = new ArrayList<>();
    private int ourDescriptors;

    private LinuxUsers(HostFile file) {
        this.file = file;
        paths.add(file.path().toString());
    }

    static Optional<Use> find(HostFile file) {
        LinuxUsers users = new LinuxUsers(file);
        if (file.isDevice()) {
            return users.ofDevice();
        }
        return file.status().isFolder() ? users.process() : users.ofFile();
    }

    private Optional<Use> ofFile() {
        FileLocks.Company company = file.locks().company();
        if (company == FileLocks.Company.NONE) {
            return Optional.empty();
        }
        Optional<Use> use = loopDevice();
        use = use.isPresent() ? use : process();
        boolean hidden = use.isEmpty() && company == FileLocks.Company.SOME && ourDescriptors == 1 && isLocal();
        return hidden ? Optional.of(Use.UNSEEN) : use;
    }

    private boolean isLocal() {
        try {
            return LOCAL_SYSTEMS.contains(Files.getFileStore(file.path()).type());
        } catch (IOException unknown) {
            return false;
        }
    }

    private Optional<Use> ofDevice() {
        List<String> numbers = new ArrayList<>();
        for (Path device : overlapping(file.path())) {
            numbers.add(text(device.resolve("dev")).strip());
            paths.add("/dev/" + device.getFileName());
        }
        for (String line : text(PROCESSES.resolve("self/mountinfo")).split("\n", 0)) {
            String[] fields = line.split(" ", 0);
            if (fields.length > 4 && numbers.contains(fields[2])) {
                String device = paths.get(1 + numbers.indexOf(fields[2]));
                return Optional.of(Use.mounted(device, fields[4].replace("\\040", " "), "umount"));
            }
        }
        Optional<Use> use = loopDevice();
        use = use.isPresent() ? use : process();
        for (String other : paths) {
            if (use.isEmpty() && !other.equals(paths.get(0)) && Users.isLocked(Path.of(other))) {
                use = Optional.of(Use.LOCKED);
            }
        }
        return use;
    }

    /** The folder in /sys of a device, then those of its partitions or of the disk that it is a partition of. */
    static List<Path> overlapping(Path node) {
        List<Path> devices = new ArrayList<>();
        try {
            long number = (Long) Files.getAttribute(node, "unix:rdev");
            long major = (number >> 8 & 0xfff) | (number >> 32 & ~0xfffL);
            long minor = (number & 0xff) | (number >> 12 & 0xffffff00L);
            Path own = Path.of("/sys/dev/block/" + major + ":" + minor).toRealPath();
            devices.add(own);
            if (Files.exists(own.resolve("partition"))) {
                devices.add(HostFile.folderOf(own));
            }
            for (String name : HostFile.names(own)) {
                if (name.startsWith(String.valueOf(own.getFileName()))) {
                    devices.add(own.resolve(name));
                }
            }
        } catch (IOException noSysfs) {
            // Claiming the device still tells whether it is mounted.
        }
        return devices;
    }

    private Optional<Use> loopDevice() {
        Path devices = Path.of("/sys/block");
        for (String name : HostFile.names(devices)) {
            if (name.startsWith("loop")
                    && isOurs(text(devices.resolve(name + "/loop/backing_file")).strip())) {
                return Optional.of(Use.lasting(
                        "it is attached to /dev/" + name,
                        "Unmount its volumes and detach it with \"losetup -d /dev/" + name + "\", then try again"));
            }
        }
        return Optional.empty();
    }

    private Optional<Use> process() {
        String self = target(PROCESSES.resolve("self"));
        for (String id : HostFile.names(PROCESSES)) {
            Path process = PROCESSES.resolve(id);
            int count = Character.isDigit(id.charAt(0)) ? descriptors(process.resolve("fd")) : 0;
            if (count > 0 && !id.equals(self)) {
                List<String> arguments =
                        List.of(text(process.resolve("cmdline")).split("\0", 0));
                Optional<Use> use = Use.process(
                        Long.parseLong(id), text(process.resolve("comm")).strip(), arguments);
                if (use.isPresent()) {
                    return use;
                }
            }
            ourDescriptors += count;
        }
        return Optional.empty();
    }

    /** The files and disks that a process has open. */
    static List<Path> filesOf(long id) {
        List<Path> files = new ArrayList<>();
        Path folder = PROCESSES.resolve(id + "/fd");
        for (String number : HostFile.names(folder)) {
            String path = target(folder.resolve(number));
            if (path.startsWith("/") && !path.equals("/dev/null") && !path.equals("/dev/urandom")) {
                files.add(Path.of(path));
            }
        }
        return files;
    }

    private int descriptors(Path folder) {
        int count = 0;
        for (String number : HostFile.names(folder)) {
            count += isOurs(target(folder.resolve(number))) ? 1 : 0;
        }
        return count;
    }

    /** By name alone: asking after another program's file could hang on a server that is gone. */
    private boolean isOurs(String path) {
        return paths.contains(path) || (file.status().isFolder() && path.startsWith(paths.get(0) + "/"));
    }

    private static String target(Path link) {
        try {
            return Files.readSymbolicLink(link).toString();
        } catch (IOException gone) {
            return "";
        }
    }

    static String text(Path path) {
        try (InputStream in = new FileInputStream(path.toFile())) {
            return new String(in.readAllBytes(), UTF_8);
        } catch (IOException gone) {
            return "";
        }
    }
}
