package org.kextcached.cli;

import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Text;

/** Prints a report as JSON or as aligned text, with states in colour on a terminal. */
record Printer(Terminal terminal, boolean json) {
    private static final Gson GSON = new GsonBuilder()
            .setPrettyPrinting()
            .disableHtmlEscaping()
            .serializeNulls()
            .create();
    private static final Map<String, Integer> COLOURS =
            Map.of("current", 32, "in", 32, "stale", 33, "skipped", 33, "out", 33, "held", 31, "failed", 31);

    /** An object of names and values in turn. A value is text, a number, a boolean, JSON or null. */
    static JsonObject object(@Nullable Object... namesAndValues) {
        JsonObject object = new JsonObject();
        for (int i = 0; i < namesAndValues.length; i += 2) {
            object.add(String.valueOf(namesAndValues[i]), GSON.toJsonTree(namesAndValues[i + 1]));
        }
        return object;
    }

    static <T> JsonArray array(Collection<T> items, Function<T, JsonElement> converter) {
        JsonArray array = new JsonArray();
        items.forEach(item -> array.add(converter.apply(item)));
        return array;
    }

    void print(JsonObject report, Runnable asText) {
        if (json) {
            terminal.out().println(GSON.toJson(report));
        } else {
            asText.run();
        }
    }

    void line(String text) {
        terminal.say(text);
    }

    /** A line that ends in a state. */
    void heading(String text, String state) {
        terminal.out().println(Text.printable(text) + coloured(state));
    }

    private String coloured(String word) {
        return terminal.colours().getAsBoolean() && COLOURS.containsKey(word)
                ? "\033[" + COLOURS.get(word) + "m" + word + "\033[0m"
                : word;
    }

    void table(List<List<String>> rows) {
        Map<Integer, Integer> widths = new HashMap<>();
        for (List<String> row : rows) {
            for (int column = 0; column < row.size(); column++) {
                widths.merge(column, Text.printable(row.get(column)).length(), Math::max);
            }
        }
        for (List<String> row : rows) {
            StringBuilder line = new StringBuilder();
            for (int column = 0; column < row.size(); column++) {
                String cell = Text.printable(row.get(column));
                line.append("  ")
                        .append(coloured(cell))
                        .append(" ".repeat(widths.getOrDefault(column, 0) - cell.length()));
            }
            terminal.out().println(line.toString().stripTrailing());
        }
    }
}
