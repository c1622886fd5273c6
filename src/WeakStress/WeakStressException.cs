using WeakStress.Base;
using WeakStress.Devices;

namespace WeakStress;

/// <summary>Why WeakStress could not do what was asked.</summary>
public enum WeakStressError
{
    /// <summary>A file, an argument or an option is wrong.</summary>
    BadInput,

    /// <summary>The input is sound, but the front end, device or model cannot express it.</summary>
    Unsupported,

    /// <summary>The device is missing, or failed.</summary>
    DeviceFailed,
}

/// <summary>WeakStress could not do what was asked, so it says nothing about the code under test. The message holds the place and the cause.</summary>
public sealed class WeakStressException : Exception
{
    internal WeakStressException(WeakStressError error, string message, Exception? cause = null)
        : base(message, cause) => Error = error;

    /// <summary>The kind of trouble. A test may choose to skip on <see cref="WeakStressError.DeviceFailed"/>.</summary>
    public WeakStressError Error { get; }

    /// <summary>Keeps the internal exceptions, which no caller could catch by name, from leaving the library.</summary>
    internal static T Around<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (Exception error)
            when (error is InputException or UnsupportedException or DeviceException or OutOfTimeException)
        {
            throw error switch
            {
                InputException => new WeakStressException(WeakStressError.BadInput, error.Message, error),
                UnsupportedException => new WeakStressException(
                    WeakStressError.Unsupported,
                    $"not supported: {error.Message}",
                    error
                ),
                _ => new WeakStressException(WeakStressError.DeviceFailed, error.Message, error),
            };
        }
    }
}
