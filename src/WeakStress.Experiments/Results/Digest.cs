using System.Security.Cryptography;
using System.Text;

namespace WeakStress.Experiments.Results;

internal static class Digest
{
    /// <summary>A short hash, for telling texts apart by name.</summary>
    public static string Of(IEnumerable<string?> texts, int digits = 8) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\0', texts))))[..digits];
}
