using System.Runtime.ExceptionServices;
using WeakStress.Base;

namespace WeakStress.Frontends.Opening;

/// <summary>Tries a CUDA source's routes in turn. An application takes one route whole, since its kernels share their variables.</summary>
internal static class RouteSearch
{
    /// <param name="use">Does all that is wanted of the source. It may pass over a kernel that fails; the route with the fewest such is then taken.</param>
    public static Opened<T> Open<T>(CudaRoutes routes, Func<IKernelSource, T> use)
    {
        var failures = new List<(SourceRoute Route, Exception Cause, Exception Thrown)>();
        (Opened<T> Opened, int Failures)? best = null;
        try
        {
            foreach (var route in routes.InOrder())
            {
                RoutedSource? source = null;
                try
                {
                    source = new RoutedSource(routes.Open(route), failures.Count == 0 ? null : failures[0].Cause);
                    var result = use(source);
                    var passedOver = source.Failures.Count;
                    failures.AddRange(source.Failures.Take(1).Select(cause => (route, cause, cause)));
                    if (best is null || passedOver < best.Value.Failures)
                    {
                        best?.Opened.Source.Dispose();
                        best = (new Opened<T>(source, result), passedOver);
                        source = null;
                    }

                    if (passedOver == 0)
                    {
                        break;
                    }
                }
                catch (Exception error) when (IsOfRoute(error, source))
                {
                    failures.Add((route, source?.Failures[0] ?? error, error));
                }
                finally
                {
                    source?.Dispose();
                }
            }
        }
        catch
        {
            best?.Opened.Source.Dispose();
            throw;
        }

        if (best is null)
        {
            ExceptionDispatchInfo.Throw(Explained(failures, routes));
        }

        return best.Value.Opened;
    }

    private static bool IsOfRoute(Exception error, RoutedSource? source) =>
        RoutedSource.DependsOnRoute(error) && source is null or { Failures.Count: > 0 };

    /// <summary>A route that names a construct has understood more than one that did not compile, and nvcc is the judge of what compiles.</summary>
    private static Exception Explained(
        List<(SourceRoute Route, Exception Cause, Exception Thrown)> failures,
        CudaRoutes routes
    )
    {
        if (failures.Find(failure => failure.Thrown is UnsupportedException).Thrown is UnsupportedException refusal)
        {
            return failures[^1] is { Route.Compiler: CompilerChoice.Nvcc } last && last.Thrown != refusal
                ? new UnsupportedException($"{refusal.Feature}; and with nvcc: {last.Cause.Message}", refusal.Site)
                : refusal;
        }

        var first = (InputException)failures[0].Thrown;
        var addition = failures is [_, .., { Route.Compiler: CompilerChoice.Nvcc, Cause: var cause }]
            ? $"; and with nvcc: {cause.Message}"
            : routes.Advice;
        return addition.Length == 0 ? first : new InputException(first.Site, first.Cause + addition);
    }
}

/// <summary>A source, which the caller must dispose, with what was made of it.</summary>
internal sealed record Opened<T>(IKernelSource Source, T Result);
