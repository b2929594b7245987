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
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Text;

/** Prints a report as JSON or as aligned text, with states in colour on a terminal. */
record Printer(Terminal terminal, boolean json) {
    /** Apart, so that a command that makes no JSON does not wait for Gson to start. */
    private static final class Json {
        static final Gson GSON = new GsonBuilder()
                .setPrettyPrinting()
                .disableHtmlEscaping()
                .serializeNulls()
                .create();
    }

    /** One huge cell must not pad every other row. */
    private static final int WIDEST = 160;

    private static final Map<String, Integer> COLOURS =
            Map.of("current", 32, "in", 32, "stale", 33, "skipped", 33, "out", 33, "held", 31, "failed", 31);

    /** An object of names and values in turn. A value is text, a number, a boolean, JSON or null. */
    static JsonObject object(@Nullable Object... namesAndValues) {
        JsonObject object = new JsonObject();
        for (int i = 0; i < namesAndValues.length; i += 2) {
            object.add(String.valueOf(namesAndValues[i]), Json.GSON.toJsonTree(namesAndValues[i + 1]));
        }
        return object;
    }

    static <T> JsonArray array(Collection<T> items, Function<T, JsonElement> converter) {
        JsonArray array = new JsonArray();
        items.forEach(item -> array.add(converter.apply(item)));
        return array;
    }

    void print(JsonObject report, Runnable asText) {
        print(() -> report, asText);
    }

    void print(Supplier<JsonObject> report, Runnable asText) {
        if (json) {
            terminal.out().println(withoutControls(Json.GSON.toJson(report.get())));
        } else {
            asText.run();
        }
    }

    /** Gson escapes only what JSON demands. Its own line ends apart, a control can stand only inside a string. */
    private static String withoutControls(String json) {
        StringBuilder result = new StringBuilder(json.length());
        for (int i = 0; i < json.length(); i++) {
            char c = json.charAt(i);
            if (c != '\n' && Text.isControl(c)) {
                result.append("\\u").append(Text.hex(c, 4));
            } else {
                result.append(c);
            }
        }
        return result.toString();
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
                widths.merge(column, Math.min(Text.printable(row.get(column)).length(), WIDEST), Math::max);
            }
        }
        for (List<String> row : rows) {
            StringBuilder line = new StringBuilder();
            for (int column = 0; column < row.size(); column++) {
                String cell = Text.printable(row.get(column));
                line.append("  ")
                        .append(coloured(cell))
                        .append(" ".repeat(Math.max(0, widths.getOrDefault(column, 0) - cell.length())));
            }
            terminal.out().println(line.toString().stripTrailing());
        }
    }
}
