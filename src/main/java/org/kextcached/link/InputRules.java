package org.kextcached.link;

import java.util.List;
import org.kextcached.base.Malformed;
import org.kextcached.macho.Arch;
import org.kextcached.macho.LoadCommand;
import org.kextcached.macho.MachFile;
import org.kextcached.macho.Section;
import org.kextcached.release.Release;

/** Which file types, load commands and section types a release's linker accepts in a code kext. */
final class InputRules {
    static final int NON_LAZY_POINTERS = 0x6;

    /** The commands that a linked image keeps, in its order. */
    static final List<Integer> KEPT_COMMANDS = List.of(
            LoadCommand.UUID_COMMAND,
            LoadCommand.VERSION_MIN_MACOSX,
            LoadCommand.VERSION_MIN_IPHONEOS,
            LoadCommand.VERSION_MIN_TVOS,
            LoadCommand.VERSION_MIN_WATCHOS,
            LoadCommand.BUILD_VERSION,
            LoadCommand.SOURCE_VERSION);

    private InputRules() {}

    static void check(MachFile file, Target target) {
        Malformed.unless(file.width() == target.width(), "its header has the wrong width for " + target.arch());
        Malformed.unless(
                file.bytes().bigEndian() == target.kernel().file().bytes().bigEndian(),
                "it has the wrong byte order for " + target.arch());
        boolean object = file.fileType() == MachFile.OBJECT;
        boolean bundle = file.fileType() == MachFile.KEXT_BUNDLE;
        boolean i386 = target.arch().sameFamily(Arch.I386);
        boolean takesObjects = i386 || (target.width() == 4 && !target.has(Release.Trait.OBJECTS_FOR_I386_ONLY));
        boolean takesBundles = target.width() == 8 || (i386 && target.has(Release.Trait.I386_BUNDLES));
        if (!(object && takesObjects) && !(bundle && takesBundles)) {
            throw new LinkError("its Mach-O file type, " + file.fileType() + ", is wrong for " + target.arch());
        }
        Malformed.unless(!object || file.segments().size() == 1, "an object file must have one segment");
        Malformed.unless(object || file.command(LoadCommand.DYSYMTAB).isPresent(), "it has no LC_DYSYMTAB");
        for (LoadCommand command : file.commands()) {
            if (!allows(command.type(), object, target)) {
                throw new LinkError("it has load command 0x" + Integer.toHexString(command.type()) + ", which "
                        + target.release() + " does not accept");
            }
        }
        for (Section section : file.sections()) {
            if (section.hasData() && !allows(section, target)) {
                throw new LinkError("its section " + section.fullName() + " has type " + section.type() + ", which "
                        + target.release() + " does not accept");
            }
        }
    }

    private static boolean allows(int command, boolean object, Target target) {
        return switch (command) {
            case LoadCommand.SYMTAB, LoadCommand.UUID_COMMAND -> true;
            case LoadCommand.UNIXTHREAD -> object;
            case LoadCommand.DYSYMTAB -> !object;
            case LoadCommand.VERSION_MIN_MACOSX,
                    LoadCommand.VERSION_MIN_IPHONEOS,
                    LoadCommand.SOURCE_VERSION,
                    LoadCommand.CODE_SIGNATURE,
                    LoadCommand.DYLD_INFO,
                    LoadCommand.DYLD_INFO_ONLY,
                    LoadCommand.FUNCTION_STARTS,
                    LoadCommand.DATA_IN_CODE,
                    LoadCommand.CODE_SIGN_REQUIREMENTS -> target.has(Release.Trait.VERSION_AND_SIGNATURE_COMMANDS);
            case LoadCommand.SEGMENT_SPLIT_INFO -> target.has(Release.Trait.SPLIT_SEGMENT_COMMAND);
            case LoadCommand.VERSION_MIN_TVOS, LoadCommand.VERSION_MIN_WATCHOS ->
                target.has(Release.Trait.DEVICE_VERSION_COMMANDS);
            case LoadCommand.BUILD_VERSION, LoadCommand.NOTE -> target.has(Release.Trait.BUILD_VERSION_COMMANDS);
            default -> command == LoadCommand.segmentType(target.width());
        };
    }

    private static boolean allows(Section section, Target target) {
        return switch (section.type()) {
            // Regular, literals of four sizes, literal pointers, coalesced.
            case 0x0, 0x2, 0x3, 0x4, 0xe, 0x5, 0xb -> true;
            // Also initialiser and terminator pointers.
            case NON_LAZY_POINTERS, 0x9, 0xa ->
                target.width() == 8 || target.has(Release.Trait.POINTER_SECTIONS_IN_32_BIT);
            case 0x8 -> target.has(Release.Trait.STUB_SECTIONS);
            default -> false;
        };
    }
}
