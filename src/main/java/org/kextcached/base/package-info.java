/** What every other package shares: bounded bytes, errors, limits, the log and worker threads. */
@NullMarked
package org.kextcached.base;

import org.jspecify.annotations.NullMarked;
