package org.kextcached.disk;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import org.kextcached.base.Fault;
import org.kextcached.host.ThisProcess;

/** Finds QEMU's programs. */
final class QemuTools {
    /** The system property that names their folder, where that is none of the usual ones. */
    static final String FOLDER_PROPERTY = "kextcached.qemu";

    private static final String USUAL_FOLDERS =
            "/usr/bin:/usr/sbin:/usr/local/bin:/opt/homebrew/bin:/opt/local/bin:/run/current-system/sw/bin";

    private QemuTools() {}

    static String find(String tool, Object disk) {
        // Root must not trust its caller's PATH.
        String own = ThisProcess.userId() == 0 ? "" : ":" + Objects.requireNonNullElse(System.getenv("PATH"), "");
        for (String folder :
                System.getProperty(FOLDER_PROPERTY, USUAL_FOLDERS + own).split(":", 0)) {
            Path program = Path.of(folder, tool);
            if (program.isAbsolute() && Files.isRegularFile(program) && Files.isExecutable(program)) {
                return program.toString();
            }
        }
        throw new Fault(
                Fault.Kind.UNSUPPORTED,
                disk,
                "a VM's disk needs " + tool + ", which is not installed",
                "Install the package qemu-utils (Debian, Ubuntu), qemu-img (Fedora, Arch) or qemu (Homebrew)");
    }
}
