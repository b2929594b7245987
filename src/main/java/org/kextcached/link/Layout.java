package org.kextcached.link;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;
import org.kextcached.macho.MachFile;
import org.kextcached.macho.Section;
import org.kextcached.macho.Segment;
import org.kextcached.macho.SymbolTable;
import org.kextcached.release.Release;

/** Where a kext's sections lie in its linked image. It does not depend on the load address. */
final class Layout {
    private static final int MOST_ALIGNMENT = 20;
    private static final int ZERO_FILL = 1;

    /** A section in the image; {@code number} is its number in the input, counted from 1. */
    record Placed(Section input, int number, long offset, long size, int align) {}

    /** A segment in the image. */
    record Span(String name, long offset, long size, List<Placed> sections) {}

    private final MachFile file;
    private final List<Span> segments = new ArrayList<>();
    private final Map<Integer, Long> commonOffsets = new HashMap<>();
    private final @Nullable Placed[] byNumber;
    private final int[] outputNumbers;
    private int commonSection;
    private int headerSize;

    Layout(MachFile file, Target target) {
        this.file = file;
        if (file.fileType() == MachFile.OBJECT) {
            placeObject(target);
        } else {
            placeBundle(target);
        }
        byNumber = new Placed[file.sections().size() + 2];
        outputNumbers = new int[byNumber.length];
        int next = 1;
        for (Placed section : sections()) {
            byNumber[section.number] = section;
            outputNumbers[section.number] = next++;
        }
    }

    private static long checked(long size) {
        return Limits.check(size, Limits.FILE_BYTES, "the size of the linked image");
    }

    private void placeObject(Target target) {
        List<Placed> sections = new ArrayList<>();
        for (Section section : file.sections()) {
            Limits.check(section.align(), MOST_ALIGNMENT, "the alignment of " + section.fullName());
            sections.add(new Placed(section, sections.size() + 1, 0, checked(section.size()), section.align()));
        }
        addCommonSymbols(sections);
        headerSize = (int) Slice.pageUp(HeaderWriter.size(file, target, 1, sections.size()));
        List<Placed> placed = new ArrayList<>();
        long end = headerSize;
        for (Placed section : inKernelOrder(sections, target.kernel().file())) {
            long offset = Slice.alignUp(end, 1L << section.align);
            placed.add(new Placed(section.input, section.number, offset, section.size, section.align));
            end = checked(offset + section.size);
        }
        segments.add(new Span("", headerSize, Slice.pageUp(end) - headerSize, placed));
    }

    private void addCommonSymbols(List<Placed> sections) {
        SymbolTable symbols = file.symbols();
        int[] commons =
                IntStream.range(0, symbols.count()).filter(symbols::isCommon).toArray();
        if (commons.length == 0) {
            return;
        }
        commonSection = findOrAddCommonSection(sections);
        Placed section = sections.get(commonSection - 1);
        long end = section.size;
        long blockSize = 0;
        int blockAlign = 0;
        for (int symbol : commons) {
            int declared = symbols.description(symbol) >> 8 & 15;
            int align = declared == 0 ? 3 : declared;
            long size = checked(symbols.value(symbol));
            commonOffsets.put(symbol, Slice.alignUp(end, 1L << align));
            end = checked(Slice.alignUp(end, 1L << align) + size);
            blockSize = Slice.alignUp(blockSize, 1L << align) + size;
            blockAlign = Math.max(blockAlign, align);
        }
        // Apple's linker packs the symbols as above, but sizes the section as if they formed one aligned block.
        long size = Slice.alignUp(section.size, 1L << blockAlign) + blockSize;
        sections.set(
                commonSection - 1,
                new Placed(section.input, commonSection, 0, size, Math.max(blockAlign, section.align)));
    }

    private static int findOrAddCommonSection(List<Placed> sections) {
        for (Placed section : sections) {
            if (section.input.is("__DATA", "__common")) {
                return section.number;
            }
        }
        Section added = new Section("__DATA", "__common", 0, 0, 0, 0, 0, 0, ZERO_FILL, 0, 0, 0);
        sections.add(new Placed(added, sections.size() + 1, 0, 0, 0));
        return sections.size();
    }

    /** Within each run of one segment name, the sections that the kernel has too come first, in the kernel's order. */
    private static List<Placed> inKernelOrder(List<Placed> sections, MachFile kernel) {
        List<Placed> ordered = new ArrayList<>(sections);
        int start = 0;
        for (Segment model : kernel.segments()) {
            int end = start;
            while (model.size() != 0
                    && end < ordered.size()
                    && ordered.get(end).input.segment().equals(model.name())) {
                end++;
            }
            List<String> names = model.sections().stream().map(Section::name).toList();
            ordered.subList(start, end).sort(Comparator.comparingInt(section -> {
                int place = names.indexOf(section.input.name());
                return place < 0 ? names.size() : place;
            }));
            start = end;
        }
        return ordered;
    }

    private void placeBundle(Target target) {
        int number = 0;
        long end = 0;
        long firstData = Long.MAX_VALUE;
        for (Segment segment : file.segments()) {
            List<Placed> placed = new ArrayList<>();
            boolean keepsSize = segment.sections().isEmpty() || target.has(Release.Trait.BUNDLES_KEEP_SEGMENT_SIZES);
            long highest = keepsSize ? checked(segment.size()) : 0;
            for (Section section : segment.sections()) {
                Limits.check(section.align(), MOST_ALIGNMENT, "the alignment of " + section.fullName());
                placed.add(new Placed(
                        section, ++number, checked(section.address()), checked(section.size()), section.align()));
                Malformed.unless(section.address() >= segment.address(), "a section lies before its segment");
                highest = Math.max(highest, section.address() + section.size() - segment.address());
                firstData = section.size() == 0 ? firstData : Math.min(firstData, section.address());
            }
            if (segment.size() != 0 && !segment.name().equals(LinkEdit.SEGMENT)) {
                Malformed.unless(
                        segments.isEmpty()
                                ? segment.address() == 0
                                : segment.address() >= end && segment.address() % Slice.PAGE == 0,
                        "its segments do not follow one another from address 0");
                segments.add(new Span(segment.name(), segment.address(), Slice.pageUp(highest), placed));
                end = checked(segment.address() + Slice.pageUp(highest));
            }
        }
        Malformed.unless(
                HeaderWriter.size(file, target, segments.size(), sections().size()) <= Math.min(firstData, end),
                "there is no room for its header before its first section");
    }

    List<Span> segments() {
        return segments;
    }

    List<Placed> sections() {
        List<Placed> all = new ArrayList<>();
        for (Span segment : segments) {
            all.addAll(segment.sections);
        }
        return all;
    }

    /** The pages that an object's header has to itself; 0 in a bundle, whose header is part of __TEXT. */
    int headerSize() {
        return headerSize;
    }

    /** The length of the image, without any symbol table. */
    int size() {
        Span last = segments.get(segments.size() - 1);
        return (int) (last.offset + last.size);
    }

    Placed section(int number) {
        Placed section = number > 0 && number < byNumber.length ? byNumber[number] : null;
        if (section == null) {
            throw new Malformed("it refers to section " + number + ", which it does not have");
        }
        return section;
    }

    /** What to add to an input address in a section to get its offset in the image. */
    long shift(int number) {
        Placed section = section(number);
        return section.offset - section.input.address();
    }

    int outputNumber(int number) {
        return outputNumbers[section(number).number];
    }

    /** The number of the first section whose input range holds an address. */
    int sectionAt(long inputAddress) {
        List<Section> sections = file.sections();
        for (int i = 0; i < sections.size(); i++) {
            if (sections.get(i).contains(inputAddress)) {
                return i + 1;
            }
        }
        throw new Malformed("a scattered relocation points at no section");
    }

    /** The section that holds common symbols, or 0. */
    int commonSection() {
        return commonSection;
    }

    long commonOffset(int symbol) {
        return section(commonSection).offset + commonOffsets.getOrDefault(symbol, 0L);
    }
}
