package org.kextcached.update;

import java.util.List;
import java.util.Optional;
import org.kextcached.build.Build;
import org.kextcached.build.Product;

/**
 * What an update would make of some kexts.
 *
 * @param products one for each of the survey's outputs
 * @param hold why it would be held
 */
public record Rehearsal(Build build, List<Product> products, Optional<String> hold) {}
