// Command bench runs the workloads in Go, and prints the nanoseconds that one
// operation of each takes, as JSON. It mirrors ../contenders/lazychan.js.
package main

import (
	"encoding/json"
	"log"
	"os"
	"runtime"
	"sync"
	"time"
)

const (
	n       = 100_000
	warmups = 5
	samples = 20
	timeout = 3 * time.Minute
)

// A workload that has setting up to do moves start, and sets end.
var start, end time.Time

func main() {
	runtime.GOMAXPROCS(1)
	workloads := map[string]func(){
		"timeoutLoop":  timeoutLoop,
		"requestReply": requestReply,
		"dropTimer":    dropTimer,
		"selectFour":   selectFour,
		"buffered":     func() { checkSum(consume(filled(100, n), n), 1) },
		"unbuffered":   func() { checkSum(consume(filled(0, n), n), 1) },
		"reset":        reset,
		"sleeps":       sleeps,
		"manyToMany":   manyToMany,
		"selectSend":   selectSend,
	}
	results := map[string]float64{}
	for _, name := range os.Args[1:] {
		if run := workloads[name]; run != nil {
			results[name] = measure(run)
		}
	}
	if err := json.NewEncoder(os.Stdout).Encode(results); err != nil {
		log.Fatal(err)
	}
}

// measure gives the mean of the samples that follow the warm-ups.
func measure(run func()) float64 {
	var total time.Duration
	for sample := -warmups; sample < samples; sample++ {
		start, end = time.Now(), time.Time{}
		run()
		if end.IsZero() {
			end = time.Now()
		}
		if sample >= 0 {
			total += end.Sub(start)
		}
	}
	return float64(total) / (samples * n)
}

func check(ok bool) {
	if !ok {
		log.Fatal("a workload got a wrong result")
	}
}

func checkSum(sum, senders int) { check(sum == n*(n/senders-1)/2) }

func produce(c chan<- int, count int) {
	for i := range count {
		c <- i
	}
}

func consume(c <-chan int, count int) (sum int) {
	for range count {
		sum += <-c
	}
	return sum
}

func filled(capacity, count int) <-chan int {
	c := make(chan int, capacity)
	go produce(c, count)
	return c
}

func timedRecv(c <-chan int) int {
	select {
	case value := <-c:
		return value
	case <-time.After(timeout):
		return -1
	}
}

func timeoutLoop() {
	c, sum := filled(100, n), 0
	for range n {
		sum += timedRecv(c)
	}
	checkSum(sum, 1)
}

func requestReply() {
	requests, replies, sum := make(chan int), make(chan int), 0
	go func() {
		for range n {
			replies <- timedRecv(requests)
		}
	}()
	for i := range n {
		requests <- i
		sum += timedRecv(replies)
	}
	checkSum(sum, 1)
}

func dropTimer() {
	due := 0
	for range n {
		select {
		case <-time.After(50 * time.Millisecond):
			due++
		default:
		}
	}
	check(due < 10)
}

func selectFour() {
	a, b, c, d := filled(100, n/4), filled(100, n/4), filled(100, n/4), filled(100, n/4)
	sum := 0
	for range n {
		select {
		case value := <-a:
			sum += value
		case value := <-b:
			sum += value
		case value := <-c:
			sum += value
		case value := <-d:
			sum += value
		}
	}
	checkSum(sum, 4)
}

func scatteredDelay(i int) time.Duration {
	return time.Hour + time.Duration(i*7919%3_600_000)*time.Millisecond
}

func reset() {
	var blocked, done sync.WaitGroup
	timers := make([]*time.Timer, n)
	blocked.Add(n)
	done.Add(n)
	for i := range timers {
		timers[i] = time.NewTimer(scatteredDelay(i))
		go func() {
			blocked.Done()
			<-timers[i].C
			done.Done()
		}()
	}
	blocked.Wait()
	running := 0
	start = time.Now()
	for i, timer := range timers {
		if timer.Reset(scatteredDelay(n + i)) {
			running++
		}
	}
	end = time.Now()
	for _, timer := range timers {
		timer.Reset(0)
	}
	done.Wait()
	check(running == n)
}

func sleeps() {
	done := make(chan int, n)
	for i := range n {
		go func() {
			time.Sleep(time.Duration(1+i%10) * time.Millisecond)
			done <- i
		}()
	}
	checkSum(consume(done, n), 1)
}

func manyToMany() {
	c, sums := make(chan int, 100), make(chan int)
	for range 100 {
		go produce(c, n/100)
		go func() { sums <- consume(c, n/100) }()
	}
	checkSum(consume(sums, 100), 100)
}

func selectSend() {
	a, b, sums := make(chan int, 100), make(chan int, 100), make(chan int)
	for _, c := range []chan int{a, b} {
		go func() {
			sum := 0
			for value := range c {
				sum += value
			}
			sums <- sum
		}()
	}
	for i := range n {
		select {
		case a <- i:
		case b <- i:
		}
	}
	close(a)
	close(b)
	checkSum(consume(sums, 2), 1)
}
