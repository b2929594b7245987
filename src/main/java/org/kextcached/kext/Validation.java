package org.kextcached.kext;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.kextcached.base.Fault;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.base.Text;
import org.kextcached.files.Location;
import org.kextcached.macho.Arch;
import org.kextcached.macho.Fat;
import org.kextcached.macho.MachFile;
import org.kextcached.macho.Segment;
import org.kextcached.macho.SymbolTable;
import org.kextcached.plist.Dict;
import org.kextcached.plist.KernelXml;
import org.kextcached.plist.Plist;
import org.kextcached.release.Release;

/** The first stage of checks: whether a kext's Info.plist and executable are well formed, for one architecture. */
final class Validation {
    private static final int LONGEST_IDENTIFIER = 63;
    private static final String EDIT = "Correct Info.plist";
    private static final String VERSION_FORM = "Write it like 1.2.3 or 1.2.3b4";
    private static final List<String> FLAGS =
            List.of(Keys.KERNEL_RESOURCE, Keys.INTERFACE, Keys.ALLOW_USER_LOAD, Keys.LOGGING);

    private final Kext kext;
    private final Arch arch;
    private final Catalog catalog;
    private final Release release;
    private final boolean oldRules;
    private final List<Finding> findings = new ArrayList<>();

    private Validation(Kext kext, Arch arch, Catalog catalog) {
        this.kext = kext;
        this.arch = arch;
        this.catalog = catalog;
        this.release = catalog.release();
        this.oldRules = release.has(Release.Trait.OLD_KEXT_RULES);
    }

    static List<Finding> of(Kext kext, Arch arch, Catalog catalog) {
        return Fault.whileWorkingOn(kext.bundle(), new Validation(kext, arch, catalog)::checkAll);
    }

    private List<Finding> checkAll() {
        checkIdentity();
        checkTypes();
        checkLibraries();
        checkPersonalities();
        checkKernelCanParse();
        Bulk.ofPropertyList(kext, release).ifPresent(findings::add);
        if (kext.declaresExecutable(arch)) {
            checkExecutable();
        }
        return findings;
    }

    /** The cause of a failure to read a bundle's file. What is no fault of the kext's is thrown on. */
    static String describe(Fault failure, Bundle bundle) {
        failure.rethrowUnlessAboutTheFile();
        return failure.path().equals(bundle.toString()) ? failure.reason() : failure.path() + ": " + failure.reason();
    }

    private void fail(String cause, String cure) {
        note(true, cause, cure);
    }

    private void note(boolean fatal, String cause, String cure) {
        findings.add(new Finding(Finding.Stage.VALIDATION, fatal, cause, cure, ""));
    }

    private void checkIdentity() {
        if (!kext.info().string(Keys.PACKAGE_TYPE, "").equals("KEXT") && !kext.isDriverExtension()) {
            note(oldRules, Keys.PACKAGE_TYPE + " is not KEXT", EDIT);
        }
        int length = kext.identifier().getBytes(UTF_8).length;
        if (length == 0 || length > LONGEST_IDENTIFIER) {
            fail(Keys.IDENTIFIER + " must be a string of 1 to " + LONGEST_IDENTIFIER + " bytes", EDIT);
        }
        if (kext.version().isEmpty()) {
            fail(
                    Keys.VERSION + " \"" + Text.clip(kext.versionText(), 40) + "\" is not a version",
                    versionCure(kext.versionText()));
        }
        Plist declared = kext.value(Keys.COMPATIBLE_VERSION, arch);
        Optional<Version> compatible = Version.of(declared, release);
        if (declared != null && compatible.isEmpty()) {
            fail(Keys.COMPATIBLE_VERSION + " is not a version", VERSION_FORM);
        } else if (compatible.isPresent()
                && kext.version().isPresent()
                && compatible.get().number() > kext.versionNumber()) {
            fail(
                    Keys.COMPATIBLE_VERSION + " " + compatible.get() + " is above " + Keys.VERSION + " "
                            + kext.versionText(),
                    EDIT);
        }
    }

    private String versionCure(String text) {
        return Version.parse(text, Release.CATALINA).isPresent()
                ? release + " allows two digits in the second and third parts; use a build of the kext for it"
                : VERSION_FORM;
    }

    private void checkTypes() {
        for (String key : oldRules ? List.of(Keys.KERNEL_RESOURCE) : FLAGS) {
            requireType(key, Plist.Bool.class, "<true/> or <false/>");
        }
        requireType(Keys.SHARED_EXECUTABLE, Plist.Str.class, "a string");
        requireType(Keys.LIBRARIES, Dict.class, "a dictionary");
        requireType(Keys.PERSONALITIES, Dict.class, "a dictionary");
        Plist required = kext.value(Keys.REQUIRED, arch);
        if (required != null && kext.required(arch).isEmpty()) {
            note(
                    oldRules || !(required instanceof Plist.Str),
                    Keys.REQUIRED + " has an unknown value",
                    "Use one of "
                            + Arrays.stream(Required.values())
                                    .filter(value -> value.existsIn(release))
                                    .toList());
        }
        if (oldRules) {
            requireType(Keys.DEBUG_LEVEL, Plist.Int.class, "an integer");
        } else if (kext.info().has(Keys.DEBUG_LEVEL)) {
            note(false, Keys.DEBUG_LEVEL + " is obsolete", "Use " + Keys.LOGGING);
        }
        if (!oldRules
                && kext.isKernelComponent(arch)
                && kext.value(Keys.INTERFACE, arch) != null
                && !kext.isTrue(Keys.INTERFACE, arch)) {
            note(false, "a kernel component is always an interface", "Remove " + Keys.INTERFACE);
        }
    }

    private void requireType(String key, Class<? extends Plist> type, String description) {
        Plist value = kext.value(key, arch);
        if (value != null && !type.isInstance(value)) {
            fail(key + " must be " + description, EDIT);
        }
    }

    private void checkLibraries() {
        Map<String, Plist> libraries = kext.dict(Keys.LIBRARIES, arch).entries();
        libraries.forEach((identifier, wanted) -> {
            if (Version.of(wanted, release).isEmpty()) {
                fail(Keys.LIBRARIES + "->" + identifier + " is not a version", VERSION_FORM);
            }
        });
        if (kext.isKernelComponent(arch) && !libraries.isEmpty()) {
            fail("a kernel component cannot have " + Keys.LIBRARIES, EDIT);
        } else if (!kext.isKernelComponent(arch) && kext.declaresExecutable(arch) && libraries.isEmpty()) {
            fail("it has an executable but no " + Keys.LIBRARIES, "List the libraries that it links against");
        }
    }

    private void checkPersonalities() {
        kext.dict(Keys.PERSONALITIES, arch).entries().forEach((name, value) -> {
            String where = Keys.PERSONALITIES + "->" + name;
            if (value instanceof Dict personality) {
                checkPersonality(where + "->", personality);
            } else {
                fail(where + " must be a dictionary", EDIT);
            }
        });
    }

    private void checkPersonality(String where, Dict personality) {
        for (String key : List.of("IOClass", "IOProviderClass")) {
            if (personality
                    .string(key)
                    .filter(text -> oldRules || !text.isEmpty())
                    .isEmpty()) {
                fail(where + key + " must name a class", EDIT);
            }
        }
        String driver = personality.string(Keys.IDENTIFIER, "");
        if (!personality.has(Keys.IDENTIFIER)) {
            note(false, where + Keys.IDENTIFIER + " is missing, so the kext's own is used", "Add it");
        } else if (driver.isEmpty()) {
            fail(where + Keys.IDENTIFIER + " must name a kext", EDIT);
        } else if (catalog.newest(driver)
                .filter(named -> named.declaresExecutable(arch) || named.isDriverExtension())
                .isEmpty()) {
            note(
                    false,
                    where + Keys.IDENTIFIER + " names " + driver + ", which is absent or has no code",
                    "Install it");
        }
        if (personality.has("IOKitDebug") && !(personality.get("IOKitDebug") instanceof Plist.Int)) {
            fail(where + "IOKitDebug must be an integer", EDIT);
        }
        if (personality.string("IOProviderClass", "").equals("IOResources")
                && personality.has("IOMatchCategory")
                && !personality.string("IOMatchCategory").equals(personality.string("IOClass"))) {
            note(
                    personality.string("IOMatchCategory").isEmpty(),
                    where + "IOMatchCategory differs from IOClass",
                    "Make them equal");
        }
    }

    private void checkKernelCanParse() {
        if (!KernelXml.fitsParser(kext.plist())) {
            fail("Info.plist nests too deeply for the kernel's parser", "Flatten it");
        }
        if (!kext.plist().kernelObjection().isEmpty()
                && KernelXml.hasForeignValue(kext.dict(Keys.PERSONALITIES, arch))) {
            fail("a personality holds a <real> or a <date>, which no kernel can parse", "Use an integer or a string");
        }
    }

    private void checkExecutable() {
        if (kext.info().has(Keys.EXECUTABLE)) {
            if (!Location.isPlainName(kext.info().string(Keys.EXECUTABLE, ""))) {
                fail(Keys.EXECUTABLE + " must be the plain name of a file in the bundle", EDIT);
                return;
            }
            if (kext.value(Keys.SHARED_EXECUTABLE, arch) != null) {
                note(false, "it has both its own and a shared executable", "Remove " + Keys.SHARED_EXECUTABLE);
            }
        } else if (oldRules) {
            // Those kernels look a shared executable up by themselves, so it is only the lender's concern.
            return;
        }
        Optional<Kext> owner = Examiner.executableOwner(kext, arch, catalog);
        if (owner.isEmpty()) {
            note(
                    !kext.isInterface(arch),
                    "the kext named by " + Keys.SHARED_EXECUTABLE + " is absent or has no executable",
                    "Install it");
        } else if (!kext.isInterface(arch) || owner.get().executablePath().isPresent()) {
            try {
                checkCode(owner.get());
            } catch (Fault failure) {
                fail(describe(failure, kext.bundle()), "Install a whole copy of the kext");
            } catch (Malformed damage) {
                fail(
                        owner.get().bundle() + "/"
                                + owner.get().executablePath().orElse("") + ": " + damage.reason(),
                        "Install a whole copy of the kext");
            }
        }
    }

    private void checkCode(Kext owner) {
        List<Fat.Member> slices = Fat.members(owner.executable());
        Malformed.unless(!slices.isEmpty(), "it is not a Mach-O file");
        List<Arch> wanted = arch.isAny() ? slices.stream().map(Fat.Member::arch).toList() : List.of(arch);
        for (Arch one : wanted) {
            Optional<MachFile> image = owner.image(one);
            if (image.isEmpty()) {
                String has = slices.stream().map(slice -> slice.arch().name()).collect(joining(", "));
                findings.add(Finding.failure(
                        Finding.Stage.ARCHITECTURE,
                        "it has code for " + has + " but not for " + arch,
                        "Install a build for " + arch));
                return;
            }
            checkImage(image.get(), one);
        }
        Slice archived = arch.isAny()
                ? owner.executable()
                : owner.image(arch).orElseThrow().bytes();
        Bulk.ofExecutable(archived, arch, release).ifPresent(findings::add);
    }

    private void checkImage(MachFile image, Arch wanted) {
        Malformed.unless(image.arch().sameFamily(wanted), "its " + wanted + " slice holds code for " + image.arch());
        for (Segment segment : image.segments()) {
            image.bytes().slice(segment.offset(), segment.fileSize(), "segment " + segment.name());
        }
        SymbolTable symbols = image.symbols();
        if (!Examiner.isSymbolSet(kext, wanted, image) && symbols.find(Kext.KMOD_INFO, SymbolTable.IN_SECTION) < 0) {
            fail("its " + wanted + " executable does not define " + Kext.KMOD_INFO, "Build it as a kernel extension");
        }
    }
}
