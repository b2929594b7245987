package org.kextcached.host;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Reads Linux's mountinfo, which touches none of the file systems that it lists. */
final class MountTable {
    private static final int FIXED_FIELDS = 6;

    private record Row(String id, String parent, Mount mount) {}

    private final Path file;

    MountTable(Path file) {
        this.file = file;
    }

    /** One byte in each character. Empty without {@code /proc}, as in a bare chroot. */
    private String text() {
        try (InputStream table = new FileInputStream(file.toFile())) {
            return new String(table.readAllBytes(), ISO_8859_1);
        } catch (IOException noProcFileSystem) {
            return "";
        }
    }

    /** Much cheaper than {@link #visible}. */
    boolean hasType(String type) {
        return text().contains(" - " + type + " ");
    }

    /** The mounts that a path can reach, which leaves out those that later ones cover. */
    List<Mount> visible() {
        List<Row> rows = new ArrayList<>();
        Map<String, Row> byId = new HashMap<>();
        Set<String> covered = new HashSet<>();
        for (String line : text().split("\n", -1)) {
            List<String> fields = Arrays.asList(line.split(" ", -1));
            int dash = fields.indexOf("-");
            if (dash >= FIXED_FIELDS && dash + 3 < fields.size()) {
                Row row = new Row(fields.get(0), fields.get(1), parse(fields, dash));
                rows.add(row);
                byId.put(row.id, row);
                // A process keeps its root folder even when something is mounted over it.
                if (row.mount.point().getNameCount() > 0) {
                    covered.add(row.parent + row.mount.point());
                }
            }
        }
        List<Mount> mounts = new ArrayList<>();
        for (Row row : rows) {
            if (!covered.contains(row.id + row.mount.point()) && isReachable(row, byId, covered)) {
                mounts.add(row.mount);
            }
        }
        return mounts;
    }

    private static boolean isReachable(Row start, Map<String, Row> byId, Set<String> covered) {
        Row row = start;
        for (int depth = 0; row != null && depth < byId.size(); depth++) {
            for (Path above = row.mount.point().getParent(); above != null; above = above.getParent()) {
                if (covered.contains(row.parent + above)) {
                    return false;
                }
            }
            row = row.id.equals(row.parent) ? null : byId.get(row.parent);
        }
        return true;
    }

    private static Mount parse(List<String> fields, int dash) {
        return new Mount(
                HostPaths.path(Escapes.backslashed(fields.get(4))),
                Escapes.backslashed(fields.get(dash + 2)),
                fields.get(dash + 1),
                DeviceNumbers.parse(fields.get(2)),
                List.of(fields.get(5).split(",", -1)),
                List.of(fields.get(dash + 3).split(",", -1)),
                fields.get(3).equals("/"));
    }

    /** The mount whose point is the longest start of a path that has no links. */
    static Optional<Mount> holding(Path path, List<Mount> mounts) {
        Mount best = null;
        for (Mount mount : mounts) {
            if (path.startsWith(mount.point())
                    && (best == null
                            || mount.point().getNameCount() > best.point().getNameCount())) {
                best = mount;
            }
        }
        return Optional.ofNullable(best);
    }
}
