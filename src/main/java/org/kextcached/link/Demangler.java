package org.kextcached.link;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import org.kextcached.base.Malformed;
import org.kextcached.macho.SymbolName;

/** Makes the C++ names that kexts use readable. A name beyond that subset, such as a template's, is left as it is. */
final class Demangler {
    private static final int LONGEST = 2000;
    private static final String BUILTIN_CODES = "vwbcahstijlmxyfdez";
    private static final List<String> BUILTINS = List.of(
            "void",
            "wchar_t",
            "bool",
            "char",
            "signed char",
            "unsigned char",
            "short",
            "unsigned short",
            "int",
            "unsigned int",
            "long",
            "unsigned long",
            "long long",
            "unsigned long long",
            "float",
            "double",
            "long double",
            "...");
    private static final Map<String, String> OPERATORS = Map.of(
            "nw",
            " new",
            "na",
            " new[]",
            "dl",
            " delete",
            "da",
            " delete[]",
            "aS",
            "=",
            "eq",
            "==",
            "ne",
            "!=",
            "ix",
            "[]",
            "cl",
            "()",
            "lt",
            "<");

    private final String text;
    private final List<String> substitutions = new ArrayList<>();
    private int at = "__Z".length();
    private boolean constMember;

    private Demangler(String text) {
        this.text = text;
    }

    static String demangle(SymbolName symbol) {
        return demangle(symbol.toString());
    }

    static String demangle(String symbol) {
        if (!symbol.startsWith("__Z") || symbol.length() > LONGEST) {
            return symbol;
        }
        try {
            return new Demangler(symbol).symbol();
        } catch (Malformed beyondSubset) {
            return symbol;
        }
    }

    private String symbol() {
        String result = take("TV") ? "vtable for " + type() : name(false);
        if (at < text.length()) {
            boolean isConst = constMember;
            result += parameters() + (isConst ? " const" : "");
        }
        Malformed.unless(at == text.length(), "text is left over");
        return result;
    }

    private char peek() {
        return at < text.length() ? text.charAt(at) : '\0';
    }

    private char next() {
        Malformed.unless(at < text.length(), "the name ends early");
        return text.charAt(at++);
    }

    private boolean take(String code) {
        boolean found = text.startsWith(code, at);
        at += found ? code.length() : 0;
        return found;
    }

    private String remember(String entity) {
        Malformed.unless(entity.length() <= LONGEST, "the name is too long");
        substitutions.add(entity);
        return entity;
    }

    private String name(boolean isType) {
        if (!take("N")) {
            take("L");
            return isType ? remember(component("")) : component("");
        }
        constMember = take("K");
        String scope = take("S") ? substitution() : "";
        String last = "";
        while (!take("E")) {
            last = component(last);
            scope = scope.isEmpty() ? last : scope + "::" + last;
            if (isType || peek() != 'E') {
                remember(scope);
            }
        }
        return scope;
    }

    private String component(String enclosing) {
        if (Character.isDigit(peek())) {
            int length = 0;
            while (Character.isDigit(peek()) && length <= LONGEST) {
                length = length * 10 + Character.digit(next(), 10);
            }
            Malformed.unless(length > 0 && length <= text.length() - at, "a part runs past the end");
            at += length;
            return text.substring(at - length, at);
        }
        char kind = next();
        char variant = next();
        if (kind == 'C' || kind == 'D') {
            return (kind == 'D' ? "~" : "") + enclosing;
        }
        String operator = OPERATORS.get(String.valueOf(new char[] {kind, variant}));
        Malformed.unless(operator != null, "an unknown operator");
        return "operator" + operator;
    }

    private String substitution() {
        int index = 0;
        if (!take("_")) {
            int digit = Character.digit(next(), 36);
            Malformed.unless(digit >= 0 && take("_"), "an unknown substitution");
            index = digit + 1;
        }
        Malformed.unless(index < substitutions.size(), "an unknown substitution");
        return substitutions.get(index);
    }

    private String parameters() {
        StringJoiner list = new StringJoiner(", ", "(", ")");
        while (at < text.length() && peek() != 'E') {
            list.add(type());
            Malformed.unless(list.length() <= LONGEST, "the name is too long");
        }
        return list.toString().equals("(void)") ? "()" : list.toString();
    }

    private String type() {
        if (take("PF")) {
            String result = type();
            String parameters = parameters();
            Malformed.unless(take("E"), "a function type is not closed");
            remember(result + " " + parameters);
            return remember(result + " (*)" + parameters);
        }
        if (peek() == 'N' || Character.isDigit(peek())) {
            return name(true);
        }
        char code = next();
        return switch (code) {
            case 'P' -> remember(type() + "*");
            case 'R' -> remember(type() + "&");
            case 'K' -> remember(type() + " const");
            case 'V' -> remember(type() + " volatile");
            case 'S' -> substitution();
            default -> {
                Malformed.unless(BUILTIN_CODES.indexOf(code) >= 0, "an unknown type");
                yield BUILTINS.get(BUILTIN_CODES.indexOf(code));
            }
        };
    }
}
