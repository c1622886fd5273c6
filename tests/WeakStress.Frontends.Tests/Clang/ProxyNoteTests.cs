namespace WeakStress.Frontends.Tests.Clang;

public sealed class ProxyNoteTests
{
    [Fact]
    public void A_bulk_copy_after_cp_async_says_what_is_taken_on_trust()
    {
        using var snippet = new Snippet(
            """
            __global__ void k(int *data) {
                __shared__ __align__(16) int tile[4];
                unsigned at = (unsigned)__cvta_generic_to_shared(tile);
                asm volatile("cp.async.ca.shared.global [%0], [%1], 16;" ::"r"(at), "l"(data) : "memory");
                asm volatile("cp.async.wait_all;" ::: "memory");
                asm volatile("cp.async.bulk.global.shared::cta.bulk_group [%0], [%1], 16;" ::"l"(data), "r"(at) : "memory");
            }
            """
        );

        var notes = snippet.Source.Lower("k", new LaunchShape(new Dim3(1))).Notes;
        Assert.Contains(notes, note => note.Contains("without a fence.proxy.async"));
    }
}
