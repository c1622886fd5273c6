using WeakStress.Base;
using WeakStress.Experiments.Storing;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Tests.Machines;

public sealed class MachineFileTests
{
    [Fact]
    public void The_shipped_files_give_what_they_say()
    {
        Assert.Equal(MachineChooser.Find("gpu"), MachineChooser.Find(Repository.PathOf("machines", "gpu.toml")));
        Assert.Equal(
            MachineChooser.Find("rcc") with
            {
                IsWeak = true,
            },
            MachineChooser.Find(Repository.PathOf("machines", "rcc-weak.toml"))
        );
    }

    [Fact]
    public void A_machine_comes_back_from_a_document_and_from_a_file()
    {
        Assert.All(MachineBench.Sound, machine =>
        {
            var described = machine.Describe().Machine;
            Assert.Equal(machine, MachineChooser.Restore(described.ToStored(), "finding.json"));
            Assert.Equal(machine, MachineChooser.Read(new SourceText("m.toml", MachineChooser.Write(described))));
        });
    }

    [Theory]
    [InlineData("partitions = 4", "the key \"machine\" is missing")]
    [InlineData("machine = 'tpu'", "m.toml:1")]
    [InlineData("machine = 'gpu'\npatch_size = 64", "unknown key")]
    [InlineData("machine = 'gpu'\npatch_words = 40", "a multiple of 16")]
    [InlineData("machine = 'gpu'\npartitions = 0", "m.toml:2")]
    [InlineData("machine = 'gpu'\nweak = true", "only rcc has this key")]
    public void A_wrong_file_is_refused_with_its_cause(string text, string says) =>
        Assert.Contains(
            says,
            Assert.Throws<InputException>(() => MachineChooser.Read(new SourceText("m.toml", text))).Message
        );
}
