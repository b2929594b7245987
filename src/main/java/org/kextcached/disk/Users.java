package org.kextcached.disk;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import org.kextcached.base.Fault;
import org.kextcached.host.Commands;
import org.kextcached.host.ThisProcess;

/** Looks for the signs that a file, bundle or device is in use. */
final class Users {
    private static final Duration PAUSE = Duration.ofMillis(50);

    private final Commands commands;

    Users(Commands commands) {
        this.commands = commands;
    }

    void requireNone(Path disk, HostFile file) {
        for (int attempt = 0; ; attempt++) {
            file.measure();
            Optional<Use> use = find(file);
            if (use.isEmpty()) {
                return;
            }
            if (attempt >= use.get().patience()) {
                throw use.get().fault(disk);
            }
            ThisProcess.pause(PAUSE);
        }
    }

    /** Looks at the extents too, since a VM need not keep the file that lists them open. */
    Optional<Use> find(HostFile main) {
        Optional<Use> use = ofOne(main);
        if (use.isPresent() || !main.status().isFile()) {
            return use;
        }
        for (Path path : DiskFiles.extents(main)) {
            try (HostFile extent = HostFile.open(path)) {
                use = use.isPresent() ? use : ofOne(extent);
            }
        }
        if (Format.of(main) == Format.QCOW2 && new Qcow(main, Format.QCOW2).isSuspended()) {
            return Optional.of(Use.lasting(
                    "it belongs to a suspended virtual machine (it has a snapshot named suspend)",
                    "Resume the virtual machine and shut it down, then try again"));
        }
        return use.isPresent() ? use : lockFolder(main.path());
    }

    private Optional<Use> ofOne(HostFile file) {
        Optional<Use> use = Syscalls.DARWIN ? new DarwinUsers(commands).find(file.path()) : LinuxUsers.find(file);
        if (use.isPresent() && !use.get().who().equals(Use.UNSEEN.who())) {
            return use;
        }
        if (file.locks().isLockedByAnother()
                || (file.status().isFolder() && isLocked(file.path().resolve("token")))) {
            return Optional.of(Use.LOCKED);
        }
        return use;
    }

    static boolean isLocked(Path path) {
        try (HostFile file = HostFile.open(path)) {
            return file.locks().isLockedByAnother();
        } catch (Fault unreadable) {
            return false;
        }
    }

    /** VMware and Parallels mark a disk with something beside it. */
    private static Optional<Use> lockFolder(Path file) {
        Path folder = HostFile.folderOf(file);
        String name = String.valueOf(file.getFileName());
        if (Files.exists(folder.resolve("DiskDescriptor.xml.lck"))) {
            return marked("Parallels", folder.resolve("DiskDescriptor.xml.lck"));
        }
        if (Files.exists(folder.resolve(name + ".lck"))) {
            return marked("VMware", folder.resolve(name + ".lck"));
        }
        if (name.endsWith(".vmdk")) {
            for (String other : HostFile.names(folder)) {
                if (other.endsWith(".vmx.lck") || other.equals(name.replace("-flat.vmdk", ".vmdk") + ".lck")) {
                    return marked("VMware", folder.resolve(other));
                }
            }
        }
        return Optional.empty();
    }

    private static Optional<Use> marked(String program, Path mark) {
        return Optional.of(Use.lasting(
                program + " has locked it with " + mark,
                "Shut down the virtual machine and quit " + program + ". If the lock stays after that, remove it"));
    }
}
