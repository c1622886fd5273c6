using WeakStress.Base;
using WeakStress.Litmus.Reading;

namespace WeakStress.Litmus.Tests.Reading;

public class PublicSuiteReadingTests
{
    [SkippableTheory]
    [InlineData("PTX", "Ptx")]
    [InlineData("VULKAN", "Vulkan")]
    [InlineData("OPENCL", "OpenCL")]
    [InlineData("C11", "C11")]
    [InlineData("X86", "X86")]
    public void Every_public_test_is_read(string folder, string dialect)
    {
        var files = Directory.GetFiles(Repository.PublicLitmus(folder), "*.litmus", SearchOption.AllDirectories);
        var refusals = new List<string>();
        foreach (var file in files)
        {
            try
            {
                Assert.Equal(dialect, LitmusReader.Read(file).Dialect.ToString());
            }
            catch (Exception error) when (error is InputException or UnsupportedException)
            {
                refusals.Add(error.Message);
            }
        }

        Assert.NotEmpty(files);
        Assert.True(refusals.Count == 0, string.Join('\n', refusals));
    }
}
