package org.kextcached.install;

import java.util.List;
import java.util.Objects;

/** A download among whose kexts only the user can choose. Nothing has been changed. */
public final class Ambiguity extends RuntimeException {
    private static final long serialVersionUID = 1;

    /** {@code only} is the value of {@code --only} that picks it. */
    public record Choice(String identifier, String version, String path, String only) {}

    private final transient List<Choice> choices;

    Ambiguity(String reason, List<Choice> choices) {
        super(reason, null, false, false);
        this.choices = choices;
    }

    public String reason() {
        return Objects.requireNonNull(getMessage());
    }

    public List<Choice> choices() {
        return choices;
    }
}
