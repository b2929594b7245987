package org.kextcached.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.List;
import java.util.stream.Stream;
import org.kextcached.base.Fault;
import org.kextcached.files.Location;
import org.kextcached.files.Root;

/** What the daemon has complained of in its two log files since this was made. */
final class ServiceLogs {
    private static final int LONGEST_LOG = 16 << 20;

    private final Location startup;
    private final Location main;
    private final String startupBefore;
    private final String mainBefore;

    ServiceLogs(Root root) {
        main = root.locate(Service.LOG_FILE);
        startup = main.sibling("startup.log");
        startupBefore = text(startup);
        mainBefore = text(main);
    }

    private static String text(Location log) {
        try {
            return new String(log.read(LONGEST_LOG).copy(), UTF_8);
        } catch (Fault absentOrHuge) {
            return "";
        }
    }

    /** A log that no longer begins as it did was emptied or rotated, so all of it is new. */
    private static Stream<String> added(Location log, String before) {
        String now = text(log);
        return now.substring(now.startsWith(before) ? before.length() : 0).lines();
    }

    List<String> complaints() {
        return Stream.concat(
                        added(startup, startupBefore),
                        added(main, mainBefore).filter(line -> line.contains(" WARN ") || line.contains(" ERROR ")))
                .toList();
    }
}
