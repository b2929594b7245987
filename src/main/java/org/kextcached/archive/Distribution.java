package org.kextcached.archive;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.net.URLDecoder;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.kextcached.archive.Packaging.Selection;

/** A product's Distribution file: which packages it names, and which of them are on. Its JavaScript is never run. */
final class Distribution {
    private static final Set<String> ELEMENTS =
            Set.of("choices-outline", "line", "choice", "pkg-ref", "script", "installation-check", "volume-check");

    /** By the package's path from the product's folder. */
    final Map<String, Choice> choices = new TreeMap<>();

    private final Map<String, String> places = new HashMap<>();
    private final Map<String, String> conditions = new HashMap<>();
    private final Map<String, String> titles = new HashMap<>();
    private final Map<String, String> fullTitles = new HashMap<>();
    private boolean scripted;

    private Distribution() {}

    static Distribution read(InputStream xml, String name) throws IOException {
        Element root = Element.parse(xml, ELEMENTS, name);
        Distribution result = new Distribution();
        result.scripted = root.all("script").stream()
                        .anyMatch(script -> !script.text().isBlank()
                                || !script.attribute("src").isEmpty())
                || root.all("installation-check").stream().anyMatch(Distribution::runsScript)
                || root.all("volume-check").stream().anyMatch(Distribution::runsScript);
        result.notePlaces(root);
        for (Element choice : root.all("choice")) {
            result.notePlaces(choice);
            result.titles.put(choice.attribute("id"), choice.attribute("title").strip());
        }
        root.all("choices-outline").forEach(outline -> result.noteTitles(outline, ""));
        root.all("choice").forEach(result::add);
        return result;
    }

    boolean hasJavaScript() {
        return scripted;
    }

    private static boolean runsScript(Element check) {
        return selection(check.attribute("script")) == Selection.SCRIPTED;
    }

    private void notePlaces(Element parent) {
        for (Element reference : parent.all("pkg-ref")) {
            if (!reference.text().isBlank()) {
                places.put(reference.attribute("id"), path(reference.text().strip()));
            }
            if (!reference.attribute("active").isBlank()) {
                conditions.put(reference.attribute("id"), reference.attribute("active"));
            }
        }
    }

    private static String path(String url) {
        String path = url.startsWith("#") ? url.substring(1) : url.startsWith("file:") ? url.substring(5) : url;
        try {
            return URLDecoder.decode(path.replace("+", "%2B"), UTF_8);
        } catch (IllegalArgumentException notEncoded) {
            return path;
        }
    }

    private void noteTitles(Element parent, String group) {
        for (Element line : parent.all("line")) {
            String title = Choice.titled(group, titles.getOrDefault(line.attribute("choice"), ""));
            fullTitles.putIfAbsent(line.attribute("choice"), title);
            noteTitles(line, title);
        }
    }

    private void add(Element element) {
        // The first is asked again after every change, so it overrules the second, which is only where a user starts.
        String selected = element.attribute("selected");
        Choice choice = new Choice(
                fullTitles.getOrDefault(
                        element.attribute("id"), element.attribute("title").strip()),
                selection(selected.isBlank() ? element.attribute("start_selected") : selected));
        for (Element reference : element.all("pkg-ref")) {
            String id = reference.attribute("id");
            Choice active = new Choice("", selection(conditions.getOrDefault(id, ""))).within(choice);
            scripted |= active.selection() == Selection.SCRIPTED;
            String place = places.get(id);
            if (place != null) {
                choices.merge(place, active, Choice::or);
            }
        }
    }

    private static Selection selection(String expression) {
        return switch (expression.strip()) {
            case "", "true", "true;" -> Selection.ON;
            case "false", "false;" -> Selection.OFF;
            default -> Selection.SCRIPTED;
        };
    }
}
