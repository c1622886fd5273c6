using WeakStress.Experiments.Documents;
using WeakStress.Reports.Text;

namespace WeakStress.Reports.Views;

internal static class SelfTestView
{
    public static void Show(SelfTestDocument selfTest)
    {
        Terminal.Line(string.Join('\n', SelfTestText.Lines(selfTest)));
        if (selfTest.Archive is { } archive)
        {
            Terminal.Line(
                $"\nThe file to send is {archive}. It holds every step's results, and no path of this machine."
            );
        }
    }
}
