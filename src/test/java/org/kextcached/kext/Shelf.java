package org.kextcached.kext;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.time.Instant;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.kextcached.base.Limits;
import org.kextcached.base.Log;
import org.kextcached.base.Slice;
import org.kextcached.base.Workers;
import org.kextcached.cache.CacheReader;
import org.kextcached.cache.Contents;
import org.kextcached.cache.MachineName;
import org.kextcached.cache.PrelinkedKernelBuilder;
import org.kextcached.files.FileStore;
import org.kextcached.files.Location;
import org.kextcached.files.Root;
import org.kextcached.files.Status;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.KernelFixture;
import org.kextcached.fixture.KextFixture;
import org.kextcached.link.Kernel;
import org.kextcached.link.Linker;
import org.kextcached.release.Release;

/** A folder of kexts in memory, for tests that need thousands of files or a disk that fails. */
public final class Shelf {
    public static final String FOLDER = "/E";

    private static final Status FOLDER_STATUS = new Status(0x41ed, 0, 0, 0, 1, 1, Instant.EPOCH, Instant.EPOCH);

    private final Map<String, byte[]> files = new HashMap<>();
    private final Map<String, Set<String>> folders = new HashMap<>();
    private final Release release;
    private final Workers workers = new Workers(2, () -> {});
    private BiConsumer<String, Location> before = (operation, place) -> {};

    /** It starts with a System.kext that has one library. */
    public Shelf(Release release) {
        this.release = release;
        put("/System.kext/Contents/Info.plist", kernelPart("com.apple.kernel").plist());
        add("System.kext/Contents/PlugIns/IOKit.kext", kernelPart(KextFixture.KPI), KernelFixture::symbolSet);
    }

    public static KextFixture kernelPart(String identifier) {
        return new KextFixture("Part")
                .string("CFBundleIdentifier", identifier)
                .version("19.0")
                .string("OSBundleCompatibleVersion", "8.0")
                .xml("OSKernelResource", "<true/>");
    }

    /** A library without code that needs some other example kexts, or else the kernel. */
    public static KextFixture library(String name, String... needs) {
        KextFixture kext = new KextFixture(name).string("OSBundleCompatibleVersion", "1.0");
        return kext.xml(
                "OSBundleLibraries",
                needs.length == 0
                        ? "<dict><key>" + KextFixture.KPI + "</key><string>8.0</string></dict>"
                        : Stream.of(needs)
                                .map(need -> "<key>" + KextFixture.id(need) + "</key><string>1.0</string>")
                                .collect(Collectors.joining("", "<dict>", "</dict>")));
    }

    public Shelf add(String bundle, KextFixture kext) {
        return put("/" + bundle + "/Contents/Info.plist", kext.plist());
    }

    public Shelf add(String bundle, KextFixture kext, Function<Cpu, byte[]> code) {
        return add(bundle, kext.string("CFBundleExecutable", "Code"))
                .put("/" + bundle + "/Contents/MacOS/Code", Cpu.fat(Cpu.of(release), code));
    }

    public Shelf put(String path, String text) {
        return put(path, text.getBytes(UTF_8));
    }

    public Shelf put(String path, byte[] content) {
        files.put(FOLDER + path, content);
        for (String rest = FOLDER + path; !rest.isEmpty(); rest = rest.substring(0, rest.lastIndexOf('/'))) {
            int slash = rest.lastIndexOf('/');
            folders.computeIfAbsent(rest.substring(0, slash), any -> new HashSet<>())
                    .add(rest.substring(slash + 1));
        }
        return this;
    }

    public Shelf remove(String bundle) {
        folders.get(FOLDER).remove(bundle);
        return this;
    }

    /** Runs before each operation of the store, with its name. */
    public Shelf before(BiConsumer<String, Location> hook) {
        before = hook;
        return this;
    }

    public Repository scan() {
        FileStore store = (FileStore) Proxy.newProxyInstance(
                FileStore.class.getClassLoader(),
                new Class<?>[] {FileStore.class},
                (proxy, method, arguments) -> method.isDefault()
                        ? InvocationHandler.invokeDefault(proxy, method, arguments)
                        : answer(method.getName(), arguments));
        return Repository.scan(new Root(store).locate(FOLDER), FOLDER, workers);
    }

    private Object answer(String operation, Object[] arguments) {
        if (operation.equals("prefix")) {
            return "";
        }
        if (operation.equals("isTransactional")) {
            return false;
        }
        Location place = (Location) arguments[0];
        before.accept(operation, place);
        byte[] content = files.get(place.inside());
        return switch (operation) {
            case "status" ->
                content != null
                        ? Optional.of(new Status(0x81a4, 0, 0, content.length, 1, 2, Instant.EPOCH, Instant.EPOCH))
                        : Optional.of(FOLDER_STATUS).filter(any -> folders.containsKey(place.inside()));
            case "names" -> List.copyOf(folders.get(place.inside()));
            case "read" -> {
                Limits.check(content.length, (int) arguments[1], "its size");
                yield Slice.of(content);
            }
            default -> throw new UnsupportedOperationException(operation);
        };
    }

    public Catalog catalog() {
        return new Catalog(scan().bundles(), release, workers);
    }

    /** For the release's first architecture. */
    public Examiner examiner() {
        return new Examiner(catalog(), Cpu.of(release).get(0).arch(), true);
    }

    public static Kext find(Examiner examiner, String name) {
        return examiner.catalog().newest(KextFixture.id(name)).orElseThrow();
    }

    /** Why an example kext cannot be used, or "loads". */
    public String verdict(String name) {
        Examiner examiner = examiner();
        return examiner.catalog().unreadable().stream()
                .filter(rejection -> rejection.name().equals(name + ".kext"))
                .findFirst()
                .or(() -> examiner.rejection(find(examiner, name)))
                .map(Rejection::explanation)
                .orElse("loads");
    }

    public PrelinkedKernelBuilder builder(Examiner examiner) {
        Kernel kernel = new Kernel(Slice.of(KernelFixture.kernel(Cpu.of(release).get(0), release, 0)));
        return new PrelinkedKernelBuilder(kernel, examiner, workers, Log.SILENT);
    }

    /** Links every kext that is loadable. */
    public Linker.Result link(Examiner examiner) {
        return builder(examiner)
                .link(Selection.loadable(examiner.catalog().kexts(), examiner, workers)
                        .accepted());
    }

    /** An uncompressed prelinked kernel of every kext that is loadable. */
    public Contents prelink() {
        Examiner examiner = examiner();
        Slice image = builder(examiner)
                .build(link(examiner), new PrelinkedKernelBuilder.Options(null, MachineName.UNKNOWN, false, false))
                .bytes()
                .join();
        return CacheReader.read(image).get(0);
    }
}
