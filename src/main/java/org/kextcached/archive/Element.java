package org.kextcached.archive;

import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import javax.xml.XMLConstants;
import javax.xml.parsers.ParserConfigurationException;
import javax.xml.parsers.SAXParser;
import javax.xml.parsers.SAXParserFactory;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.xml.sax.Attributes;
import org.xml.sax.SAXException;
import org.xml.sax.SAXParseException;
import org.xml.sax.ext.DefaultHandler2;

/** An element of the XML in a package. No entity is expanded and nothing is fetched. */
final class Element {
    private static final int MOST_ELEMENTS = 1_000_000;

    final String name;
    private final Map<String, String> attributes;
    private final List<Element> children = new ArrayList<>();
    private String text = "";

    private Element(String name, Map<String, String> attributes) {
        this.name = name;
        this.attributes = attributes;
    }

    /** Returns the root. Below it, an element whose name is not wanted is dropped with all that it holds. */
    static Element parse(InputStream xml, Set<String> wanted, String what) throws IOException {
        Builder builder = new Builder(wanted);
        try {
            SAXParserFactory factory = SAXParserFactory.newDefaultInstance();
            factory.setFeature(XMLConstants.FEATURE_SECURE_PROCESSING, true);
            factory.setFeature("http://apache.org/xml/features/nonvalidating/load-external-dtd", false);
            factory.setFeature("http://xml.org/sax/features/external-general-entities", false);
            factory.setFeature("http://xml.org/sax/features/external-parameter-entities", false);
            SAXParser parser = factory.newSAXParser();
            parser.setProperty("http://xml.org/sax/properties/declaration-handler", builder);
            parser.parse(xml, builder);
        } catch (SAXParseException wrong) {
            throw new Malformed(what + " is not well-formed XML, at line " + wrong.getLineNumber());
        } catch (SAXException wrong) {
            throw new Malformed(what + " is not well-formed XML");
        } catch (ParserConfigurationException impossible) {
            throw new IllegalStateException(impossible);
        }
        return builder.document.children.get(0);
    }

    /** Empty if there is no such attribute. */
    String attribute(String key) {
        return attributes.getOrDefault(key, "");
    }

    String text() {
        return text;
    }

    List<Element> all(String childName) {
        return children.stream().filter(child -> child.name.equals(childName)).toList();
    }

    Optional<Element> first(String childName) {
        return children.stream().filter(child -> child.name.equals(childName)).findFirst();
    }

    /** The text of the first child of that name, or an empty string. */
    String text(String childName) {
        return first(childName).map(child -> child.text).orElse("");
    }

    private static final class Builder extends DefaultHandler2 {
        private final Element document = new Element("", Map.of());
        private final Deque<Element> open = new ArrayDeque<>(List.of(document));
        private final StringBuilder text = new StringBuilder();
        private final Set<String> wanted;
        private int droppedDepth;
        private int elements;

        Builder(Set<String> wanted) {
            this.wanted = wanted;
        }

        @Override
        public void startElement(String uri, String localName, String name, Attributes attributes) {
            if (open.size() + droppedDepth > Limits.PLIST_DEPTH) {
                throw Refusal.overLimit("the depth of its XML", Integer.toString(Limits.PLIST_DEPTH));
            }
            if (droppedDepth > 0 || (open.size() > 1 && !wanted.contains(name))) {
                droppedDepth++;
                return;
            }
            if (++elements > MOST_ELEMENTS) {
                throw Refusal.overLimit("the number of elements in its XML", Integer.toString(MOST_ELEMENTS));
            }
            Map<String, String> values = new HashMap<>();
            for (int i = 0; i < attributes.getLength(); i++) {
                values.put(attributes.getQName(i), attributes.getValue(i));
            }
            Element element = new Element(name, Map.copyOf(values));
            open.element().children.add(element);
            open.push(element);
            text.setLength(0);
        }

        @Override
        public void characters(char[] characters, int start, int length) {
            // No value that we use is longer than a path.
            if (droppedDepth == 0 && text.length() <= 8 * Names.LONGEST_PATH) {
                text.append(characters, start, length);
            }
        }

        @Override
        public void endElement(String uri, String localName, String name) {
            if (droppedDepth > 0) {
                droppedDepth--;
                return;
            }
            Element element = open.pop();
            if (element.children.isEmpty()) {
                element.text = text.toString();
            }
            text.setLength(0);
        }

        @Override
        public void internalEntityDecl(String name, String value) {
            throw Refusal.unsafe("its XML declares an entity, which is never expanded");
        }

        @Override
        public void externalEntityDecl(String name, @Nullable String publicId, String systemId) {
            internalEntityDecl(name, systemId);
        }
    }
}
