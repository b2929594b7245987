/** What a volume needs: its survey, its outputs, which of them are stale, and whether to hold. */
@NullMarked
package org.kextcached.plan;

import org.jspecify.annotations.NullMarked;
