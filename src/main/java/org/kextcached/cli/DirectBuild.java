package org.kextcached.cli;

import static java.util.Objects.requireNonNull;

import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.kextcached.base.Limits;
import org.kextcached.base.Log;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;
import org.kextcached.base.Workers;
import org.kextcached.build.Build;
import org.kextcached.build.DirectRules;
import org.kextcached.build.Product;
import org.kextcached.build.Recipe;
import org.kextcached.build.Request;
import org.kextcached.cache.KernelContainer;
import org.kextcached.files.Location;
import org.kextcached.files.SafeWriter;
import org.kextcached.files.Status;
import org.kextcached.host.HostFolder;
import org.kextcached.host.ThisProcess;
import org.kextcached.kext.Bundle;
import org.kextcached.macho.Arch;
import org.kextcached.plan.CacheTimes;
import org.kextcached.plan.Holds;
import org.kextcached.release.Release;
import org.kextcached.state.VolumeSettings;
import org.kextcached.state.VolumeState;
import org.kextcached.update.CachesFolder;
import org.kextcached.update.Job;
import org.kextcached.update.Session;
import org.kextcached.volume.Volume;

/**
 * Everything that kextcache does apart from updating a volume: the caches that its options name, from the kexts given.
 */
final class DirectBuild {
    private final Arguments arguments;
    private final Terminal terminal;
    private final Log log;
    private final Workers workers = Workers.onAllCores();
    private final VolumeSettings settings;
    private final Wiring wiring;

    DirectBuild(Arguments arguments, VolumeSettings settings, Wiring wiring, Terminal terminal, Log log) {
        this.arguments = arguments;
        this.settings = settings;
        this.wiring = wiring;
        this.terminal = terminal;
        this.log = log;
    }

    int run() {
        boolean prelinks = arguments.has(Flag.PRELINKED_KERNEL, Flag.SYSTEM_PRELINKED_KERNEL);
        boolean systemKernel =
                prelinks && arguments.value(Flag.PRELINKED_KERNEL).isEmpty();
        boolean isSystem = systemKernel || arguments.has(Flag.SYSTEM_MKEXT, Flag.SYSTEM_CACHES);
        boolean readsSystem = arguments.has(
                        Flag.SYSTEM_MKEXT,
                        Flag.SYSTEM_CACHES,
                        Flag.SYSTEM_PRELINKED_KERNEL,
                        Flag.ALL_LOADED,
                        Flag.LOADED_KEXTS)
                || (systemKernel && arguments.operands().isEmpty());
        arguments.architectures();
        if (arguments.operands().isEmpty() && !readsSystem) {
            return expandInPlace();
        }
        if (isSystem && !arguments.has(Flag.VOLUME_ROOT) && ThisProcess.userId() != 0) {
            throw new Stop(
                    Exit.NO_PERMISSION,
                    "only root can write the system's caches. Use sudo, or name another volume with -volume-root.");
        }
        try (Session session = wiring.updater().open(settings, Job.of("kextcache", "", Set.of(), log))) {
            BuildTarget target = new BuildTarget(arguments, session.medium(), isSystem || readsSystem, prelinks);
            List<String> operands = usableOperands(target, readsSystem);
            if (isSystem && !arguments.has(Flag.DRY_RUN)) {
                target.root().locate(Release.EXTENSIONS).requireStatus();
                session.requireOwnKexts();
                session.beginChanges();
            }
            build(session, target, operands, readsSystem);
            return Exit.OK;
        }
    }

    private int expandInPlace() {
        Path path = arguments.path(Flag.PRELINKED_KERNEL).orElse(null);
        Kextcache.refuse(
                path == null
                        || !arguments.has(Flag.UNCOMPRESSED)
                        || arguments.has(Flag.COMPRESSED, Flag.REPOSITORY_CACHE)
                        || arguments.has(Kextcache.MKEXTS),
                "no kexts or folders were given");
        Location file = HostFolder.locate(requireNonNull(path));
        // Its time is what makes a booter accept it.
        SafeWriter.Times times =
                new SafeWriter.Times(file.accessed(), file.requireStatus().modified());
        List<Pending> files = List.of(new Pending(
                file,
                file.parse(Limits.EXPANDED_BYTES, KernelContainer::uncompress, "Give a whole prelinked kernel"),
                times));
        write(files);
        announce(files);
        return Exit.OK;
    }

    /** A missing operand is reported and passed over, unless it is the first folder, whose time the cache takes. */
    private List<String> usableOperands(BuildTarget target, boolean hasFolder) {
        List<String> usable = new ArrayList<>();
        boolean first = !hasFolder;
        for (String operand : arguments.operands()) {
            Path path = Path.of(operand);
            boolean isFolder = !path.toString().endsWith(Bundle.SUFFIX);
            if (target.locate(path).exists() || (isFolder && first)) {
                usable.add(operand);
            } else {
                log.error(Text.advice(operand + ": it does not exist", "Check the path"));
            }
            first &= !isFolder;
        }
        return usable;
    }

    private void build(Session session, BuildTarget target, List<String> operands, boolean readsSystem) {
        Sources scanned = Sources.scan(operands, readsSystem, target, workers);
        boolean kernelForMkext =
                arguments.has(Flag.SYSTEM_MKEXT) && !target.release().has(Release.Trait.BOOTS_FROM_MKEXT);
        boolean prelinks = kernelForMkext || arguments.has(Flag.PRELINKED_KERNEL, Flag.SYSTEM_PRELINKED_KERNEL);
        Status kernel = prelinks ? target.kernel().requireStatus() : null;
        boolean isBooted = arguments
                .path(Flag.PRELINKED_KERNEL)
                .map(target::locate)
                .map(target::bootsFrom)
                .orElse(true);
        Optional<Instant> touch =
                kernel != null && isBooted && !scanned.repositories().isEmpty()
                        ? CacheTimes.reconciling(target.release(), scanned.repositories(), kernel)
                        : Optional.empty();
        Sources sources = touch.map(scanned::touchedAt).orElse(scanned);
        DirectOrders asked = new DirectOrders(arguments, target, sources);
        List<Order> orders = new ArrayList<>(asked.infoCaches());
        if (arguments.has(Kextcache.MKEXTS) || (arguments.has(Flag.SYSTEM_MKEXT) && !kernelForMkext)) {
            orders.add(asked.mkext());
        }
        if (kernel != null) {
            orders.addAll(new DirectPrelink(arguments, target, wiring.host(), log).orders(sources, kernel));
        }
        List<Pending> files = fill(orders, target, sources);
        if (kernel != null && !kernel.isUnchanged(target.kernel().requireStatus())) {
            throw new Stop(
                    Exit.SOURCE_CHANGED,
                    target.kernel() + " changed during the build, so nothing was written. Run it again.");
        }
        if (Sources.scan(operands, readsSystem, target, workers).fingerprint() != scanned.fingerprint()) {
            throw new Stop(
                    Exit.SOURCE_CHANGED, "the kexts changed during the build, so nothing was written. Run it again.");
        }
        if (!arguments.has(Flag.DRY_RUN)) {
            if (files.stream().anyMatch(pending -> pending.file().store().isTransactional())) {
                session.requireOwnKexts();
                session.beginChanges();
            }
            if (arguments.has(Flag.REPOSITORY_CACHE)) {
                sources.repositories().forEach(one -> CachesFolder.make(one, target.release()));
            }
            write(files);
            Location folder = target.root().locate(Release.EXTENSIONS);
            touch.ifPresent(time -> folder.store().setTimes(folder, folder.accessed(), time));
            if (session.medium().hasChanges()) {
                session.commit();
            }
        }
        announce(files);
    }

    private List<Pending> fill(List<Order> orders, BuildTarget target, Sources sources) {
        Request request = new Request(
                target.release(),
                sources.bundles(),
                !arguments.has(Flag.NO_AUTHENTICATION),
                orders.stream().map(Order::recipe).toList());
        Build build = new Build(request, target.kernels(), workers, log);
        DirectRules rules = new DirectRules(
                build,
                arguments.values(Flag.BUNDLE_ID),
                arguments.has(Flag.BUNDLE_ID, Flag.ALL_LOADED, Flag.LOADED_KEXTS));
        try {
            if (rules.foundNoKext()) {
                throw new Stop(
                        Exit.SOFTWARE,
                        "no kexts were found. Name a .kext bundle, or the folder that directly holds some.");
            }
            List<Pending> files = new ArrayList<>();
            for (Order order : orders) {
                Slice bytes = accepted(order, build.product(order.recipe()), rules, target.release());
                requireBootable(order, build, target);
                order.files().forEach(file -> files.add(new Pending(file, bytes, order.times())));
            }
            arguments.path(Flag.SYMBOLS).ifPresent(folder -> files.addAll(symbolFiles(orders, build, folder)));
            return files;
        } catch (Malformed unbuildable) {
            throw new Stop(Exit.SOFTWARE, Text.advice(unbuildable.reason(), "Select fewer kexts, for example with -l"));
        } finally {
            rules.report(log);
            if (arguments.has(Flag.DIAGNOSTICS)) {
                rules.diagnose(log);
            }
        }
    }

    /** Naming the volume's own boot cache as the output is no way round a hold. */
    private void requireBootable(Order order, Build build, BuildTarget target) {
        Location file = order.files().get(0);
        if (target.bootsFrom(file) && !arguments.has(Flag.ALLOW_LOSS)) {
            Volume volume = target.volume().orElseThrow();
            new Holds(volume, VolumeState.read(volume.root()), build, Set.of())
                    .of(file, build.product(order.recipe()))
                    .ifPresent(hold -> {
                        throw new Stop(Exit.SOFTWARE, file + " was not written: " + hold);
                    });
        }
    }

    private Slice accepted(Order order, Product product, DirectRules rules, Release release) {
        if (order.recipe() instanceof Recipe.PrelinkedKernel) {
            boolean strict = arguments.has(Flag.NO_LINK_FAILURES)
                    || (arguments.path(Flag.PRELINKED_KERNEL).isPresent()
                            && release.has(Release.Trait.LINK_FAILURE_IS_FATAL));
            rules.objection(product, strict ? DirectRules.Tolerance.NONE : DirectRules.Tolerance.OF_THE_RELEASE)
                    .ifPresent(reason -> {
                        throw new Stop(Exit.OS_ERROR, "no prelinked kernel was written, because " + reason);
                    });
        }
        product.parts().stream()
                .filter(part -> part.kexts().isEmpty())
                .forEach(part ->
                        log.warn("no kext was selected for " + part.arch() + ", so that architecture is left out"));
        return product.content()
                .orElseThrow(() -> new Stop(
                        Exit.SOFTWARE,
                        order.files().get(0) + ": no kext was selected, so it was not written."
                                + " Check the filters and architectures."));
    }

    private static List<Pending> symbolFiles(List<Order> orders, Build build, Path folder) {
        Map<Arch, Map<String, Slice>> byArch = new LinkedHashMap<>();
        for (Order order : orders) {
            if (order.recipe() instanceof Recipe.PrelinkedKernel recipe) {
                recipe.architectures().forEach(arch -> byArch.put(arch, build.symbolFiles(recipe, arch)));
            }
        }
        List<Pending> files = new ArrayList<>();
        byArch.forEach((arch, symbols) -> {
            Location place = HostFolder.root(folder).locate(byArch.size() > 1 ? arch.name() : "");
            // An identifier is free text, and must not choose the folder.
            symbols.forEach((identifier, bytes) ->
                    files.add(new Pending(place.locate(identifier.replace('/', '_') + ".sym"), bytes, null)));
        });
        return files;
    }

    private void write(List<Pending> files) {
        files.forEach(pending -> SafeWriter.requireReplaceable(pending.file()));
        for (Pending pending : arguments.has(Flag.DRY_RUN) ? List.<Pending>of() : files) {
            SafeWriter.replaceUnlocked(pending.file(), pending.bytes(), SafeWriter.FILE_MODE, pending.times());
        }
    }

    private void announce(List<Pending> files) {
        for (Pending pending : files) {
            String what = pending.file() + " (" + Text.size(pending.bytes().length()) + ")";
            if (!arguments.has(Flag.DRY_RUN)) {
                log.info("wrote " + what);
            } else if (!arguments.has(Flag.QUIET)) {
                terminal.say("would write " + what);
            }
        }
    }
}
