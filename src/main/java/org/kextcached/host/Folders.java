package org.kextcached.host;

import java.nio.file.Path;
import org.kextcached.files.Root;

/** Opens the host's folders that an update writes to. Tests wrap what it gives, to watch or to fail each operation. */
public interface Folders {
    Root open(Path folder);
}
