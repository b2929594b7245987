package org.kextcached.kext;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Fault;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Memo;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;
import org.kextcached.files.Location;
import org.kextcached.macho.Arch;
import org.kextcached.macho.Fat;
import org.kextcached.macho.MachFile;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Document;
import org.kextcached.plist.Plist;
import org.kextcached.release.Release;

/** A bundle whose Info.plist could be read. Its executable is read once, when first needed. */
public final class Kext {
    /** The symbol by which the kernel knows a kext's code. */
    public static final String KMOD_INFO = "_kmod_info";

    /** Far above a valid identifier's length; an invalid one can fill its whole file. */
    private static final int LONGEST_NAME = 200;

    private final Bundle bundle;
    private final Release release;
    private final Slice plistFile;
    private final Document plist;
    private final Memo memo;
    private final Dict info;
    private final String identifier;
    private final boolean hasArchKeys;
    private final boolean isDriverExtension;
    private final @Nullable Version version;
    private final Optional<Bundle.Executable> ownExecutable;
    private final Map<Arch, MachFile> images = new HashMap<>();
    private @Nullable Slice executable;

    private Kext(Bundle bundle, Slice plistBytes, Release release, Memo memo) {
        this.memo = memo;
        this.bundle = bundle;
        this.release = release;
        plistFile = memo.same("Info.plist of " + bundle.path(), plistBytes);
        plist = memo.of(Document.class, List.of(plistFile), () -> Document.read(plistFile));
        // Promotion changes it, and the document may serve a later build.
        info = release.has(Release.Trait.REQUIRED_PROMOTION) ? new Dict(plist.dict()) : plist.dict();
        Malformed.unless(!info.string(Keys.PACKAGE_TYPE, "").isEmpty(), "it has no " + Keys.PACKAGE_TYPE);
        identifier = info.string(Keys.IDENTIFIER, "");
        hasArchKeys = !release.has(Release.Trait.OLD_KEXT_RULES) && Keys.hasArchVariants(info);
        isDriverExtension = release.has(Release.Trait.DRIVER_KIT)
                && info.string(Keys.PACKAGE_TYPE, "").equals("DEXT");
        ownExecutable = isDriverExtension
                ? Optional.empty()
                : info.string(Keys.EXECUTABLE).filter(Location::isPlainName).flatMap(bundle::executable);
        version = Version.of(info.get(Keys.VERSION), release).orElse(null);
    }

    static Kext open(Bundle bundle, Release release, Memo memo) {
        if (!bundle.top().isFolder()) {
            String trouble = bundle.top().trouble();
            throw new Fault(bundle, trouble.isEmpty() ? "it is not a folder" : trouble, "");
        }
        Entry file = bundle.infoPlist();
        if (file == null) {
            throw new Fault(bundle, "it has no Info.plist", "");
        }
        Location place = readable(file);
        return Fault.whileWorkingOn(
                place, () -> place.parse(Limits.PLIST_BYTES, bytes -> new Kext(bundle, bytes, release, memo), ""));
    }

    private static Location readable(Entry file) {
        if (file.status() == null) {
            throw new Fault(file.location(), file.trouble(), "");
        }
        return file.location();
    }

    public Bundle bundle() {
        return bundle;
    }

    /** The Info.plist's dictionary. It is shared: copy it before changing it. */
    public Dict info() {
        return info;
    }

    public Document plist() {
        return plist;
    }

    public Slice plistFile() {
        return plistFile;
    }

    /** The bundle identifier; empty in a kext that is invalid for lack of one. */
    public String identifier() {
        return identifier;
    }

    public Optional<Version> version() {
        return Optional.ofNullable(version);
    }

    public String versionText() {
        return info.string(Keys.VERSION, "");
    }

    /** Orders versions; a kext without a valid one comes below all others. */
    public long versionNumber() {
        return version == null ? -1 : version.number();
    }

    public @Nullable Plist value(String key, Arch arch) {
        return hasArchKeys ? Keys.forArch(info, key, arch) : info.get(key);
    }

    public boolean isTrue(String key, Arch arch) {
        return value(key, arch) instanceof Plist.Bool flag && flag.value();
    }

    public Dict dict(String key, Arch arch) {
        return value(key, arch) instanceof Dict dict ? dict : new Dict();
    }

    public Optional<Required> required(Arch arch) {
        return Required.of(value(Keys.REQUIRED, arch)).filter(value -> value.existsIn(release));
    }

    /** Makes it a boot kext, as a library can demand. Only its catalog does this, before anyone else sees it. */
    void promote(Arch arch) {
        info.remove(Keys.REQUIRED + "_" + arch.family()).put(Keys.REQUIRED, Required.CONSOLE.toString());
    }

    /** Whether it is a DriverKit bundle, whose code runs outside the kernel: a cache holds only its property list. */
    public boolean isDriverExtension() {
        return isDriverExtension;
    }

    /** Whether the kernel starts matching it before kextd runs. */
    public boolean isEarlyBoot(Arch arch) {
        return value(Keys.REQUIRED, arch) != null && required(arch).orElse(null) != Required.SAFE_BOOT;
    }

    /** Whether its failure to link counts towards {@link Release#toleratedBootKextFailures}. */
    public boolean countsAsBootFailure(Arch arch) {
        Required required = required(arch).orElse(null);
        return release.has(Release.Trait.FEW_BOOT_KEXTS_MAY_FAIL)
                ? required == Required.ROOT || required == Required.LOCAL_ROOT || required == Required.NETWORK_ROOT
                : isEarlyBoot(arch);
    }

    /** Whether it stands for code inside the kernel. */
    public boolean isKernelComponent(Arch arch) {
        return isTrue(Keys.KERNEL_RESOURCE, arch);
    }

    public boolean isInterface(Arch arch) {
        return isKernelComponent(arch) || (isTrue(Keys.INTERFACE, arch) && !release.has(Release.Trait.OLD_KEXT_RULES));
    }

    public boolean declaresExecutable(Arch arch) {
        return !isDriverExtension && (info.has(Keys.EXECUTABLE) || value(Keys.SHARED_EXECUTABLE, arch) != null);
    }

    /** The personalities as the kernel's catalogue holds them: each names its driver, and its publisher if another. */
    public List<Dict> publishedPersonalities(Arch arch) {
        List<Dict> published = new ArrayList<>();
        for (Dict personality :
                Dict.dictsOf(dict(Keys.PERSONALITIES, arch).entries().values())) {
            Dict copy = withDriver(personality);
            if (!copy.string(Keys.IDENTIFIER, "").equals(identifier())) {
                copy.put("IOPersonalityPublisher", identifier());
            }
            published.add(copy);
        }
        return published;
    }

    /** A copy of a personality that names its driver: this kext, unless it names one already. */
    public Dict withDriver(Dict personality) {
        Dict copy = new Dict(personality);
        return copy.has(Keys.IDENTIFIER) ? copy : copy.put(Keys.IDENTIFIER, identifier());
    }

    /** The path of the executable from the top of the bundle. */
    public Optional<String> executablePath() {
        return ownExecutable.map(Bundle.Executable::relativePath);
    }

    synchronized Slice executable() {
        if (executable == null) {
            Entry file = ownExecutable
                    .orElseThrow(() ->
                            new Fault(bundle, "its executable " + info.string(Keys.EXECUTABLE, "") + " is missing", ""))
                    .entry();
            Location place = readable(file);
            executable = memo.same(
                    "executable of " + bundle.path(), Fault.whileWorkingOn(place, () -> place.read(Limits.FILE_BYTES)));
        }
        return executable;
    }

    /** The best slice for an architecture, parsed; empty if the executable has none. */
    synchronized Optional<MachFile> image(Arch arch) {
        if (!images.containsKey(arch)) {
            Fat.best(Fat.members(executable()), arch)
                    .ifPresent(slice -> images.put(
                            arch,
                            memo.of(MachFile.class, List.of(executable(), arch), () -> new MachFile(slice.bytes()))));
        }
        return Optional.ofNullable(images.get(arch));
    }

    /** The identifier, or for want of one the bundle's own name. */
    @Override
    public String toString() {
        return identifier().isEmpty() ? bundle.top().name() : Text.clip(identifier(), LONGEST_NAME);
    }
}
