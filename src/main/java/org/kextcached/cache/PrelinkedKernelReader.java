package org.kextcached.cache;

import java.util.List;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Pieces;
import org.kextcached.base.Slice;
import org.kextcached.macho.Fat;
import org.kextcached.macho.MachFile;
import org.kextcached.macho.Section;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Plist;

/** Reads one architecture of a prelinked kernel, in any of the three layouts. */
final class PrelinkedKernelReader {
    private PrelinkedKernelReader() {}

    static Contents read(Slice member) {
        return read(KernelContainer.unwrap(member));
    }

    static Contents read(KernelContainer container) {
        return read(Pieces.of(container.image()), container.compression(), container.machine());
    }

    /** The first piece must hold the header and the load commands. */
    static Contents read(Pieces whole, String compression, MachineName machine) {
        Malformed.unless(
                !Fat.members(whole.first()).isEmpty(), "it is not an mkext, a prelinked kernel or an info cache");
        MachFile image = new MachFile(whole.first());
        Malformed.unless(
                image.fileType() != MachFile.FILESET,
                "it is a kernel collection of macOS 11 or later; those are not supported");
        Section info = image.section(Placeholders.INFO, "__info")
                .or(() -> image.section(Placeholders.ALL, "__info"))
                .filter(section -> section.size() != 0)
                .orElseThrow(() -> new Malformed("it is a Mach-O file, but has no prelinked kexts"));
        Limits.check(info.size(), Limits.PLIST_BYTES, "the size of its property list");
        Plist root = InfoDictionaries.parse(whole.range(info.offset(), info.size(), "section " + info.fullName())
                .join());
        List<Contents.Member> kexts =
                InfoDictionaries.listed(root instanceof Dict dict ? dict.get(AppendedImage.KEXTS) : root).stream()
                        .map(kext -> new Contents.Member(kext, kext.string(AppendedImage.BUNDLE_PATH, ""), null, null))
                        .toList();
        String layout = "10.4";
        if (root instanceof Dict dict) {
            layout = dict.has("_PrelinkPersonalities") ? "10.6" : "10.7";
        }
        return new Contents(image.arch(), "prelinked kernel, " + layout + " layout", compression, machine, kexts);
    }
}
