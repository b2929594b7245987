package org.kextcached.hfs;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import org.kextcached.base.Fault;
import org.kextcached.base.Slice;
import org.kextcached.files.Location;
import org.kextcached.files.Root;

/** Does seeded random operations on a volume, and the same on a map from paths to what they must hold. */
final class RandomWork {
    /** Already decomposed, so that the model needs no tables. They sort differently with and without regard to case. */
    private static final String[] SYLLABLES = {"a", "B", "z", "_", ":", " ", "e\u0301", "\u0416", "\u03c9", "Info.plist"
    };

    private final Root root;
    private final Random random;
    private final int largestFile;
    private final TreeMap<String, String> model;
    private final Map<Fault.Kind, Integer> refusals = new TreeMap<>();
    private List<String> paths = new ArrayList<>();
    private int serial;

    RandomWork(Root root, long seed, int largestFile) {
        this.root = root;
        this.random = new Random(seed);
        this.largestFile = largestFile;
        model = Volumes.snapshot(root);
        paths.addAll(model.keySet());
    }

    Map<String, String> model() {
        return model;
    }

    /** How often the volume was full, or an item was one that may not be changed. */
    Map<Fault.Kind, Integer> refusals() {
        return refusals;
    }

    /** The others, of a hundred, rename, swap and delete. */
    void run(int steps, int createsInHundred) {
        for (int i = 0; i < steps; i++) {
            try {
                if (model.isEmpty() || random.nextInt(100) < createsInHundred) {
                    create(newPath());
                } else {
                    alter(anyPath());
                }
            } catch (Fault refusal) {
                assertThat(refusal.kind()).as(refusal.text()).isIn(Fault.Kind.NO_SPACE, Fault.Kind.UNSUPPORTED);
                refusals.merge(refusal.kind(), 1, Integer::sum);
            }
        }
    }

    private Location at(String path) {
        int slash = path.lastIndexOf('/');
        return root.locate(path.substring(0, slash)).child(path.substring(slash + 1));
    }

    private String anyPath() {
        if (paths.size() > 2 * model.size()) {
            paths = new ArrayList<>(model.keySet());
        }
        String path = paths.get(random.nextInt(paths.size()));
        return model.containsKey(path) ? path : anyPath();
    }

    private boolean isFolder(String path) {
        return model.get(path).startsWith("4");
    }

    private String newPath() {
        String near = model.isEmpty() ? "/" : anyPath();
        String folder = !model.isEmpty() && isFolder(near) ? near : near.substring(0, near.lastIndexOf('/'));
        StringBuilder name = new StringBuilder();
        for (int length = random.nextInt(8) == 0 ? 230 : 12;
                name.length() < random.nextInt(length) + length / 2 && name.length() < 235; ) {
            name.append(SYLLABLES[random.nextInt(SYLLABLES.length)]);
        }
        return (folder.length() > 300 ? "" : folder) + "/" + name + "#" + serial++;
    }

    private void enter(String path, String description) {
        model.put(path, description);
        paths.add(path);
    }

    private void create(String path) {
        int kind = random.nextInt(10);
        if (kind < 2) {
            root.store().createFolder(at(path), 0750);
            enter(path, Volumes.describe(040750, Volumes.bytes("")));
        } else if (kind == 2) {
            root.store().createLink(at(path), "../target " + serial);
            enter(path, Volumes.describe(0120755, Volumes.bytes("../target " + serial)));
        } else {
            Slice content = Volumes.noise(random.nextInt(kind == 3 ? largestFile : kind < 6 ? 1 : 3000), serial);
            root.store().createFile(at(path), content, 0640);
            enter(path, Volumes.describe(0100640, content));
        }
    }

    private void alter(String path) {
        int kind = random.nextInt(10);
        String other = kind == 0 || kind == 1 ? anyPath() : newPath();
        if (kind >= 4) {
            String last = subtree(path).lastKey();
            root.store().delete(at(path + last));
            model.remove(path + last);
        } else if (!(other + "/").startsWith(path + "/") && !path.startsWith(other + "/")) {
            if (kind == 0) {
                exchange(path, other);
            } else if (!model.containsKey(other) || isReplaceable(path, other)) {
                root.store().rename(at(path), at(other));
                attach(other, detach(path));
            }
        }
    }

    private boolean isReplaceable(String path, String other) {
        return !isFolder(path)
                && !isFolder(other)
                && !at(path).requireStatus().sameFile(at(other).requireStatus());
    }

    private void exchange(String path, String other) {
        root.store().exchange(at(path), at(other));
        Map<String, String> first = detach(path);
        Map<String, String> second = detach(other);
        attach(other, first);
        attach(path, second);
    }

    /** By what follows the path. */
    private TreeMap<String, String> subtree(String path) {
        TreeMap<String, String> found = new TreeMap<>(Map.of("", model.get(path)));
        model.subMap(path + "/", path + "0").forEach((below, what) -> found.put(below.substring(path.length()), what));
        return found;
    }

    private Map<String, String> detach(String path) {
        Map<String, String> found = subtree(path);
        found.keySet().forEach(rest -> model.remove(path + rest));
        return found;
    }

    private void attach(String path, Map<String, String> tree) {
        tree.forEach((rest, what) -> enter(path + rest, what));
    }
}
