package org.kextcached.disk;

import java.util.ArrayList;
import java.util.List;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/** The runs of one partition, map or gap of a UDIF image, with the checksum of their unpacked bytes. */
record UdifTable(List<UdifRun> runs, int checksumType, int checksum) {
    private static final int RUNS_AT = 204;
    private static final int RUN_BYTES = 40;

    static UdifTable read(Slice table, long dataAt, long fileSize) {
        Malformed.unless(table.startsWith("mish") && table.length() >= RUNS_AT, "a table of runs has no header");
        Malformed.unless(table.u32(200) <= (table.length() - RUNS_AT) / RUN_BYTES, "a table of runs is too short");
        long first = Sectors.bytes(table.i64(8), Sectors.SMALL);
        List<UdifRun> runs = new ArrayList<>();
        for (long i = 0; i < table.u32(200); i++) {
            Slice entry = table.slice(RUNS_AT + i * RUN_BYTES, RUN_BYTES, "a run");
            int type = entry.i32(0);
            if (type == UdifRun.COMMENT || type == UdifRun.END || entry.i64(16) == 0) {
                continue;
            }
            UdifRun run = new UdifRun(
                    type,
                    first + Sectors.bytes(entry.i64(8), Sectors.SMALL),
                    Sectors.bytes(entry.i64(16), Sectors.SMALL),
                    dataAt + table.i64(24) + entry.i64(24),
                    entry.i64(32));
            if (!run.isBlank()) {
                Malformed.unless(run.isPacked() || type == UdifRun.STORED, "a run is packed in an unknown way");
                Malformed.unless(run.isPacked() || run.storedLength() >= run.length(), "a stored run is too short");
                Malformed.unless(
                        Sectors.within(run.storedAt(), run.storedLength(), fileSize),
                        "truncated: a run of its data lies past the end");
            }
            runs.add(run);
        }
        return new UdifTable(runs, table.i32(64), table.i32(72));
    }
}
