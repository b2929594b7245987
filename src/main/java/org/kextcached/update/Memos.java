package org.kextcached.update;

import java.lang.ref.SoftReference;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.kextcached.base.Memo;
import org.kextcached.files.Root;
import org.kextcached.kext.Repository;
import org.kextcached.plan.Survey;

/**
 * What a process keeps from the latest builds of a few volumes, to make their next ones quicker. All of it gives way
 * to any job that needs the memory.
 */
public final class Memos {
    /** For a process that builds once. */
    public static final Memos NONE = new Memos(0);

    private record Kept(Memo memo, List<Repository> scans) {}

    private static final Kept NOTHING = new Kept(Memo.NONE, List.of());

    private final int mostVolumes;

    /** By volume, the oldest first. */
    private final Map<String, SoftReference<Kept>> kept = new LinkedHashMap<>();

    public Memos(int mostVolumes) {
        this.mostVolumes = mostVolumes;
    }

    private synchronized Kept of(Root root) {
        SoftReference<Kept> reference = kept.get(root.toString());
        return Objects.requireNonNullElse(reference == null ? null : reference.get(), NOTHING);
    }

    Memo forNextBuild(Root root) {
        return mostVolumes == 0 ? Memo.NONE : of(root).memo.next();
    }

    /** They spare the next survey some listing. */
    List<Repository> scans(Root root) {
        return of(root).scans;
    }

    synchronized void keep(Survey survey, Memo memo) {
        memo.finish();
        Root root = survey.volume().root();
        kept.remove(root.toString());
        // A disk's scan would keep the disk, and listing its folders costs little.
        List<Repository> scans = root.store().isTransactional() ? List.of() : survey.repositories();
        kept.put(root.toString(), new SoftReference<>(new Kept(memo, scans)));
        if (kept.size() > mostVolumes) {
            kept.remove(kept.keySet().iterator().next());
        }
    }

    public synchronized void clear() {
        kept.clear();
    }
}
