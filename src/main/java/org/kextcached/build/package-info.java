/** The one pipeline from a request to the bytes of caches. It writes nothing. */
@NullMarked
package org.kextcached.build;

import org.jspecify.annotations.NullMarked;
