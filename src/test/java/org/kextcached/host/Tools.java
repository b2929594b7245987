package org.kextcached.host;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Stand-ins for the host's tools. Like the real ones, they fail when given anything that they do not know. */
final class Tools implements Commands {
    final List<List<String>> calls = new ArrayList<>();
    private final Map<String, Result> answers = new HashMap<>();

    /** The command is a whole line, or a tool's name for all its lines. */
    Tools answer(String command, String output) {
        return answer(command, new Result(0, output, ""));
    }

    Tools answer(String command, Result result) {
        answers.put(command, result);
        return this;
    }

    @Override
    public Result run(List<String> command) {
        calls.add(command);
        Result unknown = new Result(1, "", "Could not find " + command.get(command.size() - 1));
        return answers.getOrDefault(String.join(" ", command), answers.getOrDefault(command.get(0), unknown));
    }
}
