package org.kextcached.link;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.kextcached.macho.SymbolName;

/** A vtable as it is offered: each slot's function by name and address. A nameless slot has null and 0. */
final class Vtable {
    static final int HEADER_SLOTS = 2;

    private final String name;
    private @Nullable SymbolName[] slotNames;
    private long[] slotAddresses;
    private int size;

    Vtable(String name, int expectedSlots) {
        this.name = name;
        slotNames = new SymbolName[expectedSlots + 1];
        slotAddresses = new long[expectedSlots + 1];
    }

    void add(@Nullable SymbolName function, long address) {
        if (size == slotNames.length) {
            slotNames = Arrays.copyOf(slotNames, size + size / 4 + 16);
            slotAddresses = Arrays.copyOf(slotAddresses, slotNames.length);
        }
        slotNames[size] = function;
        slotAddresses[size++] = address;
    }

    String name() {
        return name;
    }

    int size() {
        return size;
    }

    @Nullable
    SymbolName slotName(int slot) {
        return slotNames[slot];
    }

    long slotAddress(int slot) {
        return slotAddresses[slot];
    }
}
