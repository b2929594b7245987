package org.kextcached.helper;

import java.nio.file.Path;

/** {@code reason} says why a helper is stale, and is empty if it is current. */
public record HelperStep(Path helper, String reason) {}
