using WeakStress.Base;

namespace WeakStress.Experiments.Tests;

public class DurationsTests
{
    [Theory]
    [InlineData("500ms", 0.5)]
    [InlineData("1.5s", 1.5)]
    [InlineData("2", 2)]
    [InlineData("10 min", 600)]
    [InlineData("1h30m", 5400)]
    public void Times_are_read_as_people_write_them(string text, double seconds) =>
        Assert.Equal(seconds, Durations.Parse(text).TotalSeconds);

    [Theory]
    [InlineData("")]
    [InlineData("0s")]
    [InlineData("-1s")]
    [InlineData("1,5s")]
    [InlineData("fast")]
    [InlineData("99999999999999999999999999h")]
    public void Other_text_is_refused(string text) =>
        Assert.Contains("is not a time", Assert.Throws<InputException>(() => Durations.Parse(text)).Message);
}
