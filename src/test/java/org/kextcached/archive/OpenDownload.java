package org.kextcached.archive;

import java.nio.file.Path;
import org.kextcached.base.Fault;

/** Opens a download in a process of its own, for tests that need a small heap or a count of loaded classes. */
final class OpenDownload {
    private OpenDownload() {}

    public static void main(String[] arguments) {
        for (String source : arguments) {
            try (Download download = Download.open(Path.of(source))) {
                for (FoundKext kext : download.kexts()) {
                    System.out.println("found " + kext.path());
                }
            } catch (Fault fault) {
                System.out.println(fault.text());
            }
        }
    }
}
