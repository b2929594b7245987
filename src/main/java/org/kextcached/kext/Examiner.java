package org.kextcached.kext;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.kextcached.base.Slice;
import org.kextcached.base.Workers;
import org.kextcached.macho.Arch;
import org.kextcached.macho.MachFile;
import org.kextcached.macho.Segment;
import org.kextcached.plist.Plist;
import org.kextcached.release.Release;

/**
 * Judges the kexts of a catalog for one architecture. Each check runs when first asked for, so a kext that a request
 * does not involve is never read or complained about.
 */
public final class Examiner {
    private final Catalog catalog;
    private final Arch arch;
    private final boolean authenticates;
    private final Authentication authentication;
    private final boolean oldRules;
    private final Map<Kext, List<Finding>> validations = new ConcurrentHashMap<>();
    private final Map<Kext, List<Finding>> authentications = new ConcurrentHashMap<>();
    private final Map<Kext, Libraries> libraries = new ConcurrentHashMap<>();
    private final Map<List<Kext>, List<Kext>> visibleThrough = new ConcurrentHashMap<>();
    private final Map<List<Kext>, List<Kext>> allBelow = new ConcurrentHashMap<>();
    private final Resolution resolution = new Resolution(this);

    public Examiner(Catalog catalog, Arch arch, boolean authenticates) {
        this.catalog = catalog;
        this.arch = arch;
        this.authenticates = authenticates;
        this.authentication = new Authentication(catalog.release());
        this.oldRules = catalog.release().has(Release.Trait.OLD_KEXT_RULES);
    }

    public Catalog catalog() {
        return catalog;
    }

    public Arch arch() {
        return arch;
    }

    /** Does the slow part, reading and parsing executables, on all cores. */
    public void prepare(List<Kext> kexts, Workers workers) {
        workers.forEach(kexts, kext -> {
            validation(kext);
            authentication(kext);
            libraries(kext);
        });
    }

    private static <K, T> T remembered(Map<K, T> known, K key, Supplier<T> check) {
        T result = known.get(key);
        if (result == null) {
            result = check.get();
            known.put(key, result);
        }
        return result;
    }

    private List<Finding> validation(Kext kext) {
        return remembered(validations, kext, () -> Validation.of(kext, arch, catalog));
    }

    private List<Finding> authentication(Kext kext) {
        return authenticates ? remembered(authentications, kext, () -> authentication.of(kext)) : List.of();
    }

    public Libraries libraries(Kext kext) {
        return remembered(libraries, kext, () -> new Libraries(kext, arch, catalog, one -> !oldRules || isValid(one)));
    }

    public boolean isValid(Kext kext) {
        return validation(kext).stream().noneMatch(one -> one.isFatal() && one.stage() == Finding.Stage.VALIDATION);
    }

    public boolean isAuthentic(Kext kext) {
        return Finding.fatal(authentication(kext)).isEmpty();
    }

    /** Whether System.kext's plug-ins are here, and usable on this architecture. */
    public boolean hasKernelLibraries() {
        return catalog.hasKernelLibraries(kext -> ownFault(kext, true).isEmpty());
    }

    /** Whether all that is wrong with the kext is that it was not built for this architecture. */
    public boolean lacksArchitecture(Kext kext) {
        return ownFault(kext, false)
                .filter(fault -> fault.stage() == Finding.Stage.ARCHITECTURE)
                .isPresent();
    }

    /** Everything that the three stages find in the kext itself, warnings too. */
    public List<Finding> findings(Kext kext) {
        List<Finding> all = new ArrayList<>(validation(kext));
        all.addAll(authentication(kext));
        all.addAll(libraries(kext).findings());
        return all;
    }

    /**
     * Why the kext is unusable whatever its libraries are: it is invalid, lacks the architecture, or is not authentic.
     */
    public Optional<Rejection> ownFault(Kext kext, boolean authenticate) {
        List<Finding> fatal = Finding.fatal(validation(kext));
        if (!fatal.isEmpty() && !isValid(kext)) {
            fatal.removeIf(finding -> finding.stage() != Finding.Stage.VALIDATION);
        }
        if (fatal.isEmpty() && authenticate) {
            fatal = Finding.fatal(authentication(kext));
        }
        if (!fatal.isEmpty()) {
            return Optional.of(Rejection.of(kext, arch, fatal));
        }
        return !oldRules
                ? Optional.empty()
                : kext.bundle()
                        .container()
                        .flatMap(catalog::kextOf)
                        .flatMap(container -> ownFault(container, authenticate))
                        .filter(fault -> fault.stage() != Finding.Stage.ARCHITECTURE)
                        .map(fault -> Rejection.through(kext, fault));
    }

    /** Why the kext cannot be loaded, through a fault of its own or of any library below it. */
    public synchronized Optional<Rejection> rejection(Kext kext) {
        return resolution.rejection(kext);
    }

    /** Kexts that have no rejection, each once and after all its libraries. */
    public List<Kext> loadOrder(List<Kext> roots) {
        Set<Kext> order = new LinkedHashSet<>();
        for (Kext root : roots) {
            visit(root, order);
        }
        return List.copyOf(order);
    }

    private void visit(Kext kext, Set<Kext> order) {
        if (!order.contains(kext)) {
            for (Kext library : libraries(kext).direct()) {
                visit(library, order);
            }
            order.add(kext);
        }
    }

    /**
     * The libraries whose symbols a kext may use. One without an executable stands for its own libraries. Kexts that
     * name the same libraries share one list.
     */
    public List<Kext> linkLibraries(Kext kext) {
        Libraries own = libraries(kext);
        if (oldRules || own.seesIndirectLibraries()) {
            return remembered(allBelow, own.direct(), () -> loadOrder(own.direct()));
        }
        return remembered(visibleThrough, own.direct(), () -> {
            Set<Kext> visible = new LinkedHashSet<>();
            addVisible(own.direct(), visible);
            return List.copyOf(visible);
        });
    }

    private void addVisible(List<Kext> direct, Set<Kext> visible) {
        for (Kext library : direct) {
            if (visible.add(library) && image(library).isEmpty()) {
                addVisible(libraries(library).direct(), visible);
            }
        }
    }

    static Optional<Kext> executableOwner(Kext kext, Arch arch, Catalog catalog) {
        if (kext.info().has(Keys.EXECUTABLE) || kext.isDriverExtension()) {
            return Optional.of(kext);
        }
        return kext.value(Keys.SHARED_EXECUTABLE, arch) instanceof Plist.Str shared
                ? catalog.newest(shared.value()).filter(owner -> owner.info().has(Keys.EXECUTABLE))
                : Optional.empty();
    }

    private Optional<Kext> presentOwner(Kext kext) {
        return executableOwner(kext, arch, catalog)
                .filter(owner -> owner.executablePath().isPresent() && (!oldRules || isValid(owner)));
    }

    /** A valid kext's thin executable, parsed; empty if it has none. */
    public Optional<MachFile> image(Kext kext) {
        return presentOwner(kext).flatMap(owner -> owner.image(arch));
    }

    /**
     * A valid kext's executable as an archive holds it: thin, or whole if the architecture is "any". A borrowed one is
     * archived a second time only from 10.6.
     */
    public Optional<Slice> executable(Kext kext) {
        if (oldRules && !kext.info().has(Keys.EXECUTABLE)) {
            return Optional.empty();
        }
        return arch.isAny()
                ? presentOwner(kext).map(Kext::executable)
                : image(kext).map(MachFile::bytes);
    }

    /** Whether an executable only lists names that others provide. */
    public static boolean isSymbolSet(Kext kext, Arch arch, MachFile image) {
        for (Segment segment : image.segments()) {
            if (segment.size() != 0 && !segment.name().equals("__LINKEDIT")) {
                return kext.isInterface(arch);
            }
        }
        return true;
    }
}
