using WeakStress.Base;

namespace WeakStress.Ir.Tests;

public sealed class SideBySideTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(4)]
    public void Results_come_in_order_and_an_exception_in_its_place(int jobs)
    {
        List<int> read = [];
        var results = SideBySide.Select(
            Enumerable.Range(0, 1000),
            jobs,
            (_, input, _) => input < 500 ? input : throw new InputException($"{input}"),
            default
        );

        var error = Assert.Throws<InputException>(() => read.AddRange(results));
        Assert.Equal("500", error.Message);
        Assert.Equal(Enumerable.Range(0, 500), read);
    }

    [Fact]
    public void Work_in_hand_is_cancelled_and_awaited_when_the_reader_stops()
    {
        using var otherHasBegun = new ManualResetEventSlim();
        using var readerHasBegun = new ManualResetEventSlim();
        var unfinished = 0;

        Assert.Equal(0, SideBySide.Select(Enumerable.Range(0, 100), 2, Work, default).First());
        Assert.Equal(0, unfinished);

        // Only the other thread blocks, and never on the first input.
        int Work(int job, int input, CancellationToken stop)
        {
            if (job == 0)
            {
                readerHasBegun.Set();
                otherHasBegun.Wait(stop);
            }
            else if (input == 0)
            {
                readerHasBegun.Wait(stop);
            }
            else
            {
                Interlocked.Increment(ref unfinished);
                otherHasBegun.Set();
                stop.WaitHandle.WaitOne();
                Interlocked.Decrement(ref unfinished);
            }

            return input;
        }
    }
}
