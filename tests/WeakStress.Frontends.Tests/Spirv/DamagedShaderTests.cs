using System.Runtime.InteropServices;
using System.Text;
using WeakStress.Base;
using WeakStress.Frontends.Spirv;
using WeakStress.Frontends.Spirv.Reading;

namespace WeakStress.Frontends.Tests.Spirv;

public sealed class DamagedShaderTests : IDisposable
{
    private const string Small = "layout(binding = 0) buffer B { uint word; };\nvoid main() { word = 1; }\n";

    private static readonly int Mutants = Mutation.Count(60);

    private readonly Shaders shaders = new();

    [SkippableTheory]
    [InlineData("integers.comp", false)]
    [InlineData("floats.comp", false)]
    [InlineData("control.comp", false)]
    [InlineData("control.comp", true)]
    [InlineData("subgroups.comp", true)]
    public void A_mutated_module_ends_in_a_kernel_or_a_clear_error(string name, bool optimised)
    {
        var path = shaders.Compile(Shaders.Sample(name), "--target-env", "vulkan1.1");
        var original = File.ReadAllBytes(optimised ? shaders.Optimise(path) : path);
        var (instructions, random, refused, crashes) = (
            Instruction.Split("m.spv", original),
            new SeededRandom(1),
            0,
            new Dictionary<string, string>()
        );
        for (var mutant = 0; mutant < Mutants; mutant++)
        {
            var words = MemoryMarshal.Cast<byte, uint>(original).ToArray();
            var (victim, donor) = (
                instructions[random.Below(instructions.Count)],
                instructions[random.Below(instructions.Count)]
            );
            var place = victim.Offset + random.Below(victim.Count + 1);
            words[place] = random.Below(5) switch
            {
                _ when place == victim.Offset && mutant % 4 > 0 => (words[place] & 0xFFFF_0000) | (uint)donor.Op,
                0 => words[place] ^ (1u << random.Below(32)),
                1 => (uint)random.Below(40),
                2 => words[place] + (uint)random.Between(-3, 3),
                _ => words[donor.Offset + Math.Min(place - victim.Offset, donor.Count)],
            };
            try
            {
                Shaders.Lower(
                    SpirvSource.Of("m.spv", MemoryMarshal.AsBytes<uint>(words).ToArray(), new SourceOptions())
                );
            }
            catch (Exception error) when (error is InputException or UnsupportedException)
            {
                refused++;
            }
            catch (Exception error)
            {
                crashes.TryAdd($"{error.GetType()} {victim.Op}", $"mutant {mutant}, of {victim.Name}: {error}");
            }
        }

        Assert.True(crashes.Count == 0, string.Join("\n", crashes.Values));
        Assert.InRange(refused, Mutants / 4, Mutants - 1);
    }

    [SkippableFact]
    public void A_module_cut_off_anywhere_is_refused_with_a_word_offset()
    {
        var whole = SmallModule();
        for (var length = 0; length < whole.Length; length++)
        {
            var error = Assert.Throws<InputException>(() =>
                SpirvSource.Of("m.spv", whole[..length], new SourceOptions())
            );
            Assert.Matches(@"^m\.spv: word \d+: .*(cut off|empty|magic)", error.Message);
        }
    }

    [SkippableFact]
    public void A_big_endian_module_is_read()
    {
        byte[] swapped = [.. SmallModule().Chunk(4).SelectMany(Enumerable.Reverse)];
        Assert.Equal([1], Shaders.Run(Shaders.Lower(SpirvSource.Of("m.spv", swapped, new SourceOptions())), 1));
    }

    [SkippableFact]
    public void A_define_that_changes_nothing_in_a_module_is_refused()
    {
        var error = Assert.Throws<InputException>(() =>
            SpirvSource.Of("m.spv", SmallModule(), new SourceOptions { Defines = ["NO_RELEASE"] })
        );
        Assert.Equal(
            "m.spv: the define NO_RELEASE names no specialisation constant of the module: it has none",
            error.Message
        );
    }

    [SkippableFact]
    public void What_has_no_translation_is_named_with_its_line_and_word()
    {
        var source = shaders.Glsl(
            "layout(binding = 0, r32ui) uniform uimage2D picture;\nvoid main()\n{ imageStore(picture, ivec2(0), uvec4(1)); }"
        );
        Assert.Matches(
            @"shader\.comp:4: images.* at word \d+\)$",
            Assert.Throws<UnsupportedException>(() => Shaders.Lower(source)).Message
        );
    }

    [SkippableFact]
    public void A_compiler_error_has_the_line_in_the_file_of_the_user() =>
        Assert.EndsWith(
            "shader.comp:3: 'missing' : undeclared identifier",
            Assert.Throws<InputException>(() => shaders.Glsl("void main()\n{ missing = 1; }")).Message,
            StringComparison.Ordinal
        );

    [SkippableFact]
    public void A_source_in_UTF_16_with_Windows_line_ends_is_read()
    {
        File.WriteAllText(
            shaders.Folder.PathOf("wide name.comp"),
            ("#version 450\n" + Small).ReplaceLineEndings("\r\n"),
            Encoding.Unicode
        );
        Assert.Equal([1], Shaders.Run(Shaders.Lower(Shaders.OpenFile(shaders.Folder.PathOf("wide name.comp"))), 1));
    }

    [SkippableFact]
    public void Calls_that_double_at_each_level_are_refused_and_not_inlined_for_ever()
    {
        var functions = Enumerable
            .Range(1, 40)
            .Select(level => $"void f{level}() {{ f{level - 1}(); f{level - 1}(); }}\n");
        var source = shaders.Glsl($"void f0() {{}}\n{string.Concat(functions)}void main() {{ f40(); }}");
        Assert.Contains(
            "once its calls are inlined",
            Assert.Throws<UnsupportedException>(() => Shaders.Lower(source)).Message,
            StringComparison.Ordinal
        );
    }

    public void Dispose() => shaders.Dispose();

    private byte[] SmallModule() =>
        File.ReadAllBytes(shaders.Compile(shaders.Folder.Write("small.comp", "#version 450\n" + Small)));
}
