package org.kextcached.daemon;

import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.kextcached.base.Fault;
import org.kextcached.host.Host;
import org.kextcached.host.Mount;

/** A host with the mounts that a test gives it. */
final class StandInHost {
    final List<Mount> mounts = new ArrayList<>();
    boolean kextdRuns;
    boolean fails;

    StandInHost mount(Path point, String type, String... options) {
        mounts.add(new Mount(point, "/dev/x", type, mounts.size() + 1, List.of(), List.of(options), true));
        return this;
    }

    Host host() {
        return (Host) Proxy.newProxyInstance(
                Host.class.getClassLoader(), new Class<?>[] {Host.class}, (proxy, method, arguments) -> {
                    if (fails) {
                        throw new Fault("mount", "it cannot be started", "");
                    }
                    return switch (method.getName()) {
                        case "mounts" -> List.copyOf(mounts);
                        case "mountOf" -> mountOf((Path) arguments[0]);
                        case "appleKextdRuns" -> kextdRuns;
                        default -> throw new UnsupportedOperationException(method.getName());
                    };
                });
    }

    private Optional<Mount> mountOf(Path path) {
        return mounts.stream().filter(mount -> path.startsWith(mount.point())).findFirst();
    }
}
