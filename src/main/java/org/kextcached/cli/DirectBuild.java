package org.kextcached.cli;

import static java.util.Objects.requireNonNull;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.BiConsumer;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Log;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;
import org.kextcached.base.Workers;
import org.kextcached.cache.DirectoryCaches;
import org.kextcached.cache.KernelContainer;
import org.kextcached.cache.MkextBuilder;
import org.kextcached.cache.MkextFormat;
import org.kextcached.cache.RepositoryCache;
import org.kextcached.files.Location;
import org.kextcached.files.SafeWriter;
import org.kextcached.host.HostFolder;
import org.kextcached.host.ThisProcess;
import org.kextcached.kext.Bundle;
import org.kextcached.kext.Catalog;
import org.kextcached.kext.Filter;
import org.kextcached.kext.Kext;
import org.kextcached.kext.Repository;
import org.kextcached.macho.Arch;
import org.kextcached.macho.Fat;
import org.kextcached.release.Release;
import org.kextcached.update.CacheTimes;
import org.kextcached.update.Job;
import org.kextcached.update.StateFolder;
import org.kextcached.update.VolumeLock;

/**
 * Everything that kextcache does apart from updating a volume: the caches that its options name, from the kexts given.
 */
final class DirectBuild {
    private final Arguments arguments;
    private final Terminal terminal;
    private final Log log;
    private final Workers workers = Workers.onAllCores();
    private final Wiring wiring = Wiring.real(StateFolder.orDefault(null));

    DirectBuild(Arguments arguments, Terminal terminal, Log log) {
        this.arguments = arguments;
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
        BuildTarget target = new BuildTarget(arguments, isSystem || readsSystem, prelinks);
        List<String> operands = usableOperands(target, readsSystem);
        if (!isSystem || arguments.has(Flag.DRY_RUN)) {
            return build(target, operands, readsSystem);
        }
        target.root().locate(Release.EXTENSIONS).requireStatus();
        VolumeLock lock = wiring.updater().lock(target.root(), Job.of("kextcache", "", Set.of(), log));
        try (lock) {
            return build(target, operands, readsSystem);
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
        write(List.of(new Pending(
                file,
                file.parse(Limits.EXPANDED_BYTES, KernelContainer::uncompress, "Give a whole prelinked kernel"),
                times)));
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

    private int build(BuildTarget target, List<String> operands, boolean readsSystem) {
        Sources sources = Sources.scan(operands, readsSystem, target, workers);
        if (arguments.has(Flag.REPOSITORY_CACHE) && !arguments.has(Flag.DRY_RUN)) {
            // Making 10.5's Caches folder changes the time that the cache is judged by, so it comes first.
            for (Repository one : sources.repositories()) {
                if (SafeWriter.ensureFolder(
                        RepositoryCache.place(one.folder(), target.release()).parent())) {
                    return build(target, operands, readsSystem);
                }
            }
        }
        Choice choice = new Choice(arguments, new Catalog(sources.bundles(), target.release(), workers), workers, log);
        List<Pending> files = new ArrayList<>();
        try {
            files.addAll(infoCaches(target, sources, choice));
            boolean kernelForMkext =
                    arguments.has(Flag.SYSTEM_MKEXT) && !target.release().has(Release.Trait.BOOTS_FROM_MKEXT);
            if (arguments.has(Kextcache.MKEXTS) || (arguments.has(Flag.SYSTEM_MKEXT) && !kernelForMkext)) {
                files.add(mkext(target, sources, choice));
            }
            if (kernelForMkext || arguments.has(Flag.PRELINKED_KERNEL, Flag.SYSTEM_PRELINKED_KERNEL)) {
                files.addAll(new DirectPrelink(arguments, target, choice, wiring.host(), workers, log).build(sources));
            }
        } catch (Malformed unbuildable) {
            throw new Stop(Exit.SOFTWARE, Text.advice(unbuildable.reason(), "Select fewer kexts, for example with -l"));
        } finally {
            choice.report();
        }
        if (Sources.scan(operands, readsSystem, target, workers).fingerprint() != sources.fingerprint()) {
            throw new Stop(
                    Exit.SOURCE_CHANGED, "the kexts changed during the build, so nothing was written. Run it again.");
        }
        write(files);
        return Exit.OK;
    }

    private List<Pending> infoCaches(BuildTarget target, Sources sources, Choice choice) {
        List<Pending> files = new ArrayList<>();
        if (arguments.has(Flag.SYSTEM_CACHES)) {
            Repository system = sources.repositories().stream()
                    .filter(one -> one.path().equals(Release.EXTENSIONS))
                    .findFirst()
                    .orElse(sources.repositories().get(0));
            BiConsumer<String, Slice> add = (path, bytes) ->
                    files.add(new Pending(target.root().locate(path), bytes, CacheTimes.ofInfoCache(system)));
            add.accept(
                    DirectoryCaches.identifiersPath(system.path()),
                    DirectoryCaches.identifiers(choice.catalog(), system));
            for (Arch arch : architectures(target)) {
                add.accept(
                        DirectoryCaches.personalitiesPath(system.path(), arch),
                        DirectoryCaches.personalities(choice.examiner(arch), system));
                add.accept(
                        DirectoryCaches.helpersPath(system.path(), arch),
                        DirectoryCaches.helpers(choice.examiner(arch), system));
            }
        }
        if (arguments.has(Flag.REPOSITORY_CACHE)) {
            Kextcache.refuse(sources.repositories().isEmpty(), "-k needs a folder of kexts");
            for (Repository repository : sources.repositories()) {
                Slice cache = RepositoryCache.build(choice.examiner(Arch.ANY), repository);
                files.add(new Pending(
                        RepositoryCache.place(repository.folder(), target.release()),
                        cache,
                        CacheTimes.ofInfoCache(repository)));
            }
            choice.sound(Filter.EVERYTHING, Arch.ANY, false);
        }
        return files;
    }

    private List<Arch> architectures(BuildTarget target) {
        return arguments.architectures().isEmpty()
                ? Arch.allNamed(target.release().architectures())
                : arguments.architectures();
    }

    private Pending mkext(BuildTarget target, Sources sources, Choice choice) {
        Release release = target.release();
        Flag form = arguments.last(Kextcache.MKEXTS).orElse(Flag.MKEXT);
        MkextFormat format =
                form == Flag.MKEXT ? MkextFormat.of(release) : form == Flag.MKEXT_1 ? MkextFormat.ONE : MkextFormat.TWO;
        Location file = arguments
                .path(Kextcache.MKEXTS)
                .map(path -> outputFile(target, path))
                .orElseGet(() -> target.root().locate(release.mkextPath()));
        boolean unthinned = arguments.architectures().isEmpty()
                && format == MkextFormat.ONE
                && release.has(Release.Trait.UNTHINNED_MKEXT);
        List<Fat.Member> archives = new ArrayList<>();
        for (Arch arch : unthinned ? List.of(Arch.ANY) : architectures(target)) {
            MkextBuilder builder = new MkextBuilder(format, choice.compresses(), choice.examiner(arch), workers, log);
            List<Kext> kexts = builder.members(choice.forMkext(arch));
            if (kexts.isEmpty()) {
                log.warn("no kext was selected for " + arch + ", so that architecture is left out");
            } else {
                archives.add(builder.build(kexts));
                log.progress("archived " + Text.count(kexts.size(), "kext") + " for " + arch);
            }
        }
        if (archives.isEmpty()) {
            throw new Stop(
                    Exit.SOFTWARE,
                    file + ": no kext was selected, so it was not written. Check the filters and architectures.");
        }
        return new Pending(file, MkextBuilder.file(archives, release), sources.times(release, List.of()));
    }

    /** The folder of a file that the user names must exist: making it would hide a typing mistake. */
    static Location outputFile(BuildTarget target, Path path) {
        Location file = target.locate(path);
        if (!file.parent().isFolder()) {
            throw new Fault(file, "its folder does not exist", "Make it, or check the path");
        }
        return file;
    }

    private void write(List<Pending> files) {
        files.forEach(pending -> SafeWriter.requireReplaceable(pending.file()));
        for (Pending pending : files) {
            String what = pending.file() + " (" + Text.size(pending.bytes().length()) + ")";
            if (!arguments.has(Flag.DRY_RUN)) {
                SafeWriter.replaceUnlocked(pending.file(), pending.bytes(), SafeWriter.FILE_MODE, pending.times());
                log.info("wrote " + what);
            } else if (!arguments.has(Flag.QUIET)) {
                terminal.say("would write " + what);
            }
        }
    }
}
