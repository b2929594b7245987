package org.kextcached.cache;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.kextcached.base.Malformed;
import org.kextcached.base.Pieces;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.kext.Examiner;
import org.kextcached.kext.Kext;
import org.kextcached.kext.Keys;
import org.kextcached.link.Kernel;
import org.kextcached.link.LinkedKext;
import org.kextcached.link.Linker;
import org.kextcached.macho.LoadCommand;
import org.kextcached.macho.MachFile;
import org.kextcached.macho.Section;
import org.kextcached.macho.Segment;
import org.kextcached.plist.Dict;
import org.kextcached.plist.KernelXml;
import org.kextcached.plist.Plist;

/** The image of 10.4 and 10.5: one __PRELINK segment grows where it is, and what follows it moves up. */
final class InPlaceImage implements KernelImage {
    private static final int LINK_HEADER = 16;

    private final MachFile file;
    private final Examiner examiner;
    private final Segment prelink;

    InPlaceImage(Kernel kernel, Examiner examiner) {
        this.file = kernel.file();
        this.examiner = examiner;
        Malformed.unless(file.width() == 4, "only a 32-bit kernel of this release can be prelinked");
        prelink = Placeholders.require(file, Placeholders.ALL, "__text", "__symtab", "__info");
        file.bytes().slice(prelink.offset(), prelink.fileSize(), Placeholders.ALL);
        Malformed.unless(
                prelink.offset() > prelink.header(), "its " + Placeholders.ALL + " segment has no place in the file");
    }

    @Override
    public long loadBase() {
        return prelink.address();
    }

    @Override
    public Pieces assemble(Linker.Result link, PrelinkedKernelBuilder.Options options) {
        Sink symbolSets = new Sink(true);
        Slice plist =
                KernelXml.compact(Plist.Array.of(dictionaries(link, symbolSets, options.keepsAllPersonalities())));
        Sink out = new Sink(file.bytes().bigEndian()).bytes(file.bytes().slice(0, prelink.offset(), "the kernel"));
        List<Slice> parts = List.of(link.images(), symbolSets.slice(), plist);
        long size = 0;
        for (int i = 0; i < parts.size(); i++) {
            long rounded = Slice.pageUp(parts.get(i).length());
            out.bytes(parts.get(i)).zeros((int) rounded - parts.get(i).length());
            Placeholders.set(
                    out.slice(),
                    4,
                    prelink.sections().get(i),
                    prelink.address() + size,
                    rounded,
                    prelink.offset() + size);
            size += rounded;
        }
        Slice image = out.bytes(file.bytes().from(prelink.offset() + prelink.fileSize(), "the kernel"))
                .slice();
        Placeholders.set(image, 4, prelink, prelink.address(), size, prelink.offset(), size);
        moveLaterParts(image, size - prelink.size(), size - prelink.fileSize());
        return Pieces.of(image);
    }

    private void moveLaterParts(Slice image, long addressShift, long fileShift) {
        for (Segment segment : file.segments()) {
            if (segment.header() != prelink.header() && segment.address() >= prelink.address()) {
                Placeholders.set(
                        image,
                        4,
                        segment,
                        segment.address() + addressShift,
                        segment.size(),
                        moved(segment.offset(), fileShift),
                        segment.fileSize());
                for (Section section : segment.sections()) {
                    Placeholders.set(
                            image,
                            4,
                            section,
                            section.address() + addressShift,
                            section.size(),
                            moved(section.offset(), fileShift));
                }
            }
        }
        long symbolTable = file.command(LoadCommand.SYMTAB).orElseThrow().offset();
        for (long field : new long[] {symbolTable + 8, symbolTable + 16}) {
            image.put32(field, moved(image.u32(field), fileShift));
        }
    }

    private long moved(long offset, long shift) {
        return offset >= prelink.offset() ? offset + shift : offset;
    }

    /** The linked modules in link order, which others refer to by position, then the other early-boot kexts. */
    private List<Dict> dictionaries(Linker.Result link, Sink symbolSets, boolean keepsAll) {
        Map<Kext, Integer> positions = new HashMap<>();
        List<Dict> dictionaries = new ArrayList<>();
        List<Kext> others = new ArrayList<>();
        for (LinkedKext linked : link.kexts()) {
            Kext kext = linked.kext();
            if (linked.file() == null) {
                others.add(kext);
                continue;
            }
            Dict info = keepsAll || kext.isEarlyBoot(examiner.arch())
                    ? whole(kext)
                    : new Dict().put(Keys.IDENTIFIER, kext.identifier());
            if (linked.hasCode()) {
                info.put("OSBundlePrelink", new Plist.Data(linkRecord(linked, positions)));
            } else {
                info.put("OSBundlePrelinkSymbols", new Plist.Int(symbolSets.size(), 32));
                symbolSets.bytes(linked.file().bytes());
            }
            dictionaries.add(info);
            positions.put(kext, dictionaries.size());
        }
        others.addAll(PrelinkedKernelBuilder.unlinkedEarlyBootKexts(link, examiner));
        for (Kext kext : others) {
            if (keepsAll || kext.isEarlyBoot(examiner.arch())) {
                dictionaries.add(keepsAll ? whole(kext) : whole(kext).put("OSBundleDefer", true));
            }
        }
        return dictionaries;
    }

    private static Slice linkRecord(LinkedKext kext, Map<Kext, Integer> positions) {
        List<Integer> needed = kext.libraries().stream()
                .map(positions::get)
                .filter(Objects::nonNull)
                .toList();
        Sink words = new Sink(true).u32(kext.kmodInfo()).u32(0).u32(LINK_HEADER).u32(LINK_HEADER + 4L * needed.size());
        needed.forEach(words::u32);
        return words.slice();
    }

    private Dict whole(Kext kext) {
        Dict personalities = new Dict(kext.dict(Keys.PERSONALITIES, examiner.arch()));
        personalities
                .entries()
                .replaceAll((name, value) -> value instanceof Dict personality ? kext.withDriver(personality) : value);
        Dict info = InfoDictionaries.of(kext, "OSBundlePrelink");
        return info.has(Keys.PERSONALITIES) ? info.put(Keys.PERSONALITIES, personalities) : info;
    }
}
