using WeakStress.Base;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Tests.Tuning;

public sealed class AccessSequenceTests
{
    [Fact]
    public void There_are_62_sequences_up_to_length_five_and_each_reads_back()
    {
        var sequences = AccessSequence.UpTo(5).ToList();
        Assert.Equal(62, sequences.Select(sequence => sequence.ToString()).Distinct().Count());
        Assert.All(sequences, sequence => Assert.Equal(sequence, AccessSequence.Parse(sequence.ToString())));
        Assert.Equal("ld st st ld", AccessSequence.Parse("ld st2 ld").ToString());
        Assert.All(["", "load", "ld9", "st0"], text => Assert.Throws<InputException>(() => AccessSequence.Parse(text)));
    }
}
